import { defineStore } from 'pinia'
import type { PictureName } from '../../src-shared/results/snapshot'
import type { PaletteName } from '../viewing/palette'
import {
  boxOf,
  difference,
  flatten,
  type Orientation,
  ORIENTATIONS,
  type Plane,
  slicePlane,
  UNIT_BOX,
} from '../viewing/plane'
import type { Layer, Scene } from '../viewing/scene'
import { automaticWindow, type Window } from '../viewing/windows'
import { type Column, useColumns } from './columns'
import { useMeasures } from './measures'
import { useSession } from './session'
import { useView } from './view'

export const PICTURE_TITLES: Record<PictureName, string> = {
  activity: 'Activity',
  sinogram: 'Attenuation sinogram',
  muPerCm: 'Attenuation map',
}

/** Air to dense bone at 511 keV, in 1/cm. */
const MU_WINDOW: Window = [0, 0.16]
const DIFFERENCE_SHARE = 0.25

export interface Scale {
  window: Window
  palette: PaletteName
  unit: string
}

/** Turns the columns and the view's state into what each cell draws. */
export const useScenes = defineStore('scenes', () => {
  const [session, view, columns, measures] = [useSession(), useView(), useColumns(), useMeasures()]
  const windowKey = (picture: PictureName, isDifference: boolean): string =>
    isDifference ? `${picture} difference` : picture

  function automatic(picture: PictureName): Window {
    if (picture === 'muPerCm') return MU_WINDOW
    const values = columns.shown
      .map(({ key, activity }) => (picture === 'activity' ? activity?.values : columns.sinogramValues(key)))
      .find(Boolean)
    return values ? automaticWindow(values) : [0, 1]
  }

  /** One scale serves a whole row, so that equal colours are equal values. */
  function scaleOf(picture: PictureName, isDifference = false): Scale {
    const usual = automatic(picture)
    const reach = DIFFERENCE_SHARE * usual[1]
    const activityUnit = session.source(view.scan?.truth.activity)?.description.units ?? 'a.u.'
    return {
      window: view.saved.windows[windowKey(picture, isDifference)] ?? (isDifference ? [-reach, reach] : usual),
      palette: isDifference ? 'difference' : view.saved.palettes[picture],
      unit: { activity: activityUnit, sinogram: '−ln f', muPerCm: '1/cm' }[picture],
    }
  }

  function setWindow(picture: PictureName, isDifference: boolean, window: Window): void {
    if (window.every(Number.isFinite) && window[1] > window[0])
      view.saved.windows[windowKey(picture, isDifference)] = window
  }

  function planeOf(column: Column | undefined, picture: PictureName, orientation: Orientation): Plane | undefined {
    if (picture === 'sinogram') return column?.sinogram
    const volume = column?.[picture]
    return volume && slicePlane(volume, orientation, columns.cursorMm)
  }

  /** The reference itself keeps its values. */
  function showsDifference(column: Column): boolean {
    return view.saved.mode === 'difference' && column.key !== columns.reference?.key
  }

  function layersOf(column: Column, picture: PictureName, orientation: Orientation): Layer[] {
    const plane = planeOf(column, picture, orientation)
    if (!plane) return []
    if (showsDifference(column)) {
      const reference = planeOf(columns.reference, picture, orientation)
      return reference ? [{ plane: difference(plane, reference), ...scaleOf(picture, true) }] : []
    }
    const under = view.saved.mode === 'fused' && picture === 'activity' && planeOf(column, 'muPerCm', orientation)
    return [...(under ? [{ plane: under, ...scaleOf('muPerCm') }] : []), { plane, ...scaleOf(picture) }]
  }

  function measuresIn(orientation: Orientation, sliceMm: number): Pick<Scene, 'line' | 'circles'> {
    const { normal } = ORIENTATIONS[orientation]
    const depth = (point: readonly number[]): number => Math.abs(point[normal] - columns.cursorMm[normal])
    const { line, regions } = measures
    return {
      line: line?.every((end) => depth(end) <= sliceMm / 2)
        ? [flatten(line[0], orientation), flatten(line[1], orientation)]
        : undefined,
      circles: regions.flatMap(({ shape, centreMm, radiusMm, name }) => {
        const away = shape === 'sphere' ? depth(centreMm) : orientation === 'axial' ? 0 : Infinity
        return away < radiusMm
          ? [{ centre: flatten(centreMm, orientation), radius: Math.sqrt(radiusMm ** 2 - away ** 2), name }]
          : []
      }),
    }
  }

  function sceneOf(column: Column, picture: PictureName, orientation: Orientation): Scene {
    const [{ saved }, { grid }] = [view, columns]
    const layers = layersOf(column, picture, orientation)
    if (picture === 'sinogram' || !grid) {
      return { layers, frame: UNIT_BOX, zoom: saved.sinogramZoom, pan: saved.sinogramPan, cursor: saved.sinogramCursor }
    }
    const { normal, letters } = ORIENTATIONS[orientation]
    return {
      layers,
      frame: boxOf(grid, orientation),
      zoom: saved.zoom,
      pan: flatten(saved.panMm, orientation),
      cursor: flatten(columns.cursorMm, orientation),
      letters,
      ...measuresIn(orientation, grid.spacingMm[normal]),
    }
  }

  return { scaleOf, setWindow, showsDifference, sceneOf }
})
