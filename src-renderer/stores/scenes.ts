import { defineStore } from 'pinia'
import { computed } from 'vue'
import { type Quantity, QUANTITY_TITLES, unitsOf } from '../../src-shared/measure/analysis'
import type { Layer } from '../../src-shared/pictures/colouring'
import type { PaletteName } from '../../src-shared/pictures/palette'
import {
  boxOf,
  difference,
  flatten,
  type Orientation,
  ORIENTATIONS,
  type Plane,
  slicePlane,
  UNIT_BOX,
} from '../../src-shared/pictures/plane'
import { bodyGrid, maximaOf, turningGrid } from '../../src-shared/pictures/projection'
import {
  automaticWindow,
  MU_WINDOW,
  PERCENT_FLOOR,
  PERCENT_WINDOW,
  type Window,
} from '../../src-shared/pictures/windows'
import type { PictureName } from '../../src-shared/results/snapshot'
import { onGrid } from '../../src-shared/scan/resample'
import { centreOf, type Grid, vec3, type Volume } from '../../src-shared/scan/volume'
import { marksIn } from '../viewing/marks'
import type { Scene } from '../viewing/scene'
import { type Column, useColumns } from './columns'
import { useView } from './view'

export const PICTURE_TITLES: Record<PictureName, string> = { ...QUANTITY_TITLES, sinogram: 'Attenuation sinogram' }

const DIFFERENCE_SHARE = 0.25

/** What the numbers of a cell are. */
export type Look = 'values' | 'difference' | 'percent'

export interface Scale {
  window: Window
  palette: PaletteName
  unit: string
}

/** Turns the columns and the view's state into what each cell draws. */
export const useScenes = defineStore('scenes', () => {
  const [view, columns] = [useView(), useColumns()]
  const windowKey = (picture: PictureName, look: Look): string => (look === 'values' ? picture : `${picture} ${look}`)
  const referenceOf = (picture: PictureName): Column | undefined => columns.referenceAmong(columns.shown, picture)

  /** The reconstruction's voxels that hold the body. */
  const frame = computed((): Grid | undefined => {
    const [{ grid }, first] = [columns, columns.measured.map(({ mean }) => mean).find(Boolean)]
    if (!grid || !first) return grid
    const body = bodyGrid(first)
    const pick = <Key extends 'size' | 'spacingMm' | 'originMm'>(key: Key) => vec3((c) => (c < 2 ? body : grid)[key][c])
    return { ...grid, size: pick('size'), spacingMm: pick('spacingMm'), originMm: pick('originMm') }
  })

  function automatic(picture: PictureName): Window {
    if (picture === 'muPerCm') return MU_WINDOW
    const { key = '', activity } = referenceOf(picture) ?? {}
    const values = picture === 'activity' ? activity?.values : columns.sinogramValues(key)
    return values ? automaticWindow(values) : [0, 1]
  }

  function unitOf(picture: PictureName): string {
    if (picture === 'sinogram') return '−ln f'
    const units = columns.measured.flatMap((column) => (column[picture] ? [unitsOf(column, picture)] : []))
    return [...new Set(units)].join(', ')
  }

  /** One scale serves a whole row, so that equal colours are equal values. */
  function scaleOf(picture: PictureName, look: Look = 'values'): Scale {
    const usual = automatic(picture)
    const reach = DIFFERENCE_SHARE * usual[1]
    const windows: Record<Look, Window> = { values: usual, difference: [-reach, reach], percent: PERCENT_WINDOW }
    return {
      window: view.saved.windows[windowKey(picture, look)] ?? windows[look],
      palette: look === 'values' ? view.saved.palettes[picture] : 'difference',
      unit: look === 'percent' ? '%' : unitOf(picture),
    }
  }

  function setWindow(picture: PictureName, look: Look, window: Window): void {
    if (window.every(Number.isFinite) && window[1] > window[0]) view.saved.windows[windowKey(picture, look)] = window
  }

  /** The reference itself keeps its values. */
  function lookOf(column: Column | undefined, picture: PictureName): Look {
    const { mode } = view.saved
    return mode === 'values' || mode === 'fused' || column?.key === referenceOf(picture)?.key ? 'values' : mode
  }

  /** The map under a column's activity when they are fused: its own, or else the reference's. */
  function underlayOf({ activity, muPerCm }: Column, picture: PictureName): Volume | undefined {
    const map = view.saved.mode === 'fused' && picture === 'activity' && (muPerCm ?? referenceOf('muPerCm')?.muPerCm)
    return map && activity ? onGrid(map, activity.grid) : undefined
  }

  function layersOf(column: Column, picture: PictureName, orientation: Orientation): Layer[] {
    const cut = (volume?: Volume): Plane | undefined => volume && slicePlane(volume, orientation, columns.cursorMm)
    const [look, own] = [lookOf(column, picture), picture === 'sinogram' ? undefined : column[picture]]
    const plane = picture === 'sinogram' ? column.sinogram : cut(own)
    if (!plane) return []
    if (look !== 'values') {
      const other = referenceOf(picture)?.[picture]
      const theirs = other && 'grid' in other ? own && cut(onGrid(other, own.grid)) : other
      const least = look === 'percent' ? PERCENT_FLOOR * automatic(picture)[1] : undefined
      return theirs ? [{ plane: difference(plane, theirs, least), ...scaleOf(picture, look) }] : []
    }
    const under = cut(underlayOf(column, picture))
    return [...(under ? [{ plane: under, ...scaleOf('muPerCm') }] : []), { plane, ...scaleOf(picture) }]
  }

  function sceneOf(column: Column, picture: PictureName, orientation: Orientation): Scene {
    const [{ saved }, { grid }] = [view, columns]
    const drawing = {
      layers: layersOf(column, picture, orientation),
      isSmooth: saved.isSmooth,
      opacity: saved.opacityPercent / 100,
    }
    if (picture === 'sinogram' || !grid || !frame.value) {
      const { sinogramZoom: zoom, sinogramPan: pan, sinogramCursor: cursor } = saved
      return { ...drawing, isHatched: true, frame: UNIT_BOX, zoom, pan, cursor }
    }
    return {
      ...drawing,
      frame: boxOf(frame.value, orientation),
      zoom: saved.zoom,
      pan: flatten(saved.panMm, orientation),
      cursor: flatten(columns.cursorMm, orientation),
      letters: ORIENTATIONS[orientation].letters,
      ...marksIn(grid, orientation, columns.cursorMm),
    }
  }

  function mipOf(column: Column, quantity: Quantity): Scene | undefined {
    const volume = column[quantity]
    if (!volume || !frame.value) return undefined
    const [x, y] = centreOf(frame.value)
    return {
      layers: [{ plane: maximaOf(volume, view.degrees, x, y), ...scaleOf(quantity) }],
      isSmooth: view.saved.isSmooth,
      frame: boxOf(turningGrid(frame.value), 'coronal'),
      zoom: 1,
      pan: [0, 0],
      letters: ['RLHF', 'APHF', 'LRHF', 'PAHF'][Math.round(view.degrees / 90) % 4],
    }
  }

  return { scaleOf, setWindow, lookOf, referenceOf, underlayOf, sceneOf, mipOf }
})
