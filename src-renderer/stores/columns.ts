import { defineStore } from 'pinia'
import { computed, watch } from 'vue'
import type { Subject } from '../../src-shared/measure/analysis'
import { suvOf, withSuvOf } from '../../src-shared/measure/suv'
import type { Run } from '../../src-shared/project/project'
import { scanGrid } from '../../src-shared/project/source-grid'
import { caveatsOf, withCaveats } from '../../src-shared/results/caveats'
import { scaleSettingsOf } from '../../src-shared/results/comparison'
import type { PictureName, RunFigures } from '../../src-shared/results/snapshot'
import { bqPerMlOf, isSuv } from '../../src-shared/scan/dosing'
import { sinogramShape } from '../../src-shared/scan/scanner'
import { centreOf, type Vec3, type Volume } from '../../src-shared/scan/volume'
import { activityUnits, settingsAt, settingsText } from '../../src-shared/settings/wording'
import { getValues } from '../api'
import { type Converted, inOneUnit, ofOneExam } from '../viewing/column-units'
import { figuresWant, gridOfSource, imageWants, runWants } from '../viewing/column-wants'
import { frameWants, type Shown } from '../viewing/frame-wants'
import { imageColumns, type Images } from '../viewing/image-columns'
import { LatestValues, type Want } from '../viewing/latest-values'
import { imageColour, runColour, TRUTH_COLOUR } from '../../src-shared/pictures/palette'
import { type Plane, sinogramPlane } from '../../src-shared/pictures/plane'
import { planeNear } from '../viewing/sinogram-planes'
import { snapped, uprightGrid } from '../../src-shared/scan/upright'
import { type StoredSeries, useFrames } from './frames'
import { useMeasures } from './measures'
import { useSession } from './session'
import { useUi } from './ui'
import { useView } from './view'

export interface Column extends Subject, Converted {
  key: string
  colour: string
  run?: Run
  /** Such as that it is unfinished. Its `settings` end with them. */
  caveats?: string[]
  /** Of the truth, or of an image from elsewhere. */
  images?: Images
  /** The plane that is shown. */
  sinogram?: Plane
  figures?: RunFigures
  series?: StoredSeries
  /** The activity of all counts, whichever frame is shown. */
  mean?: Volume
}

export const TRUTH = 'truth'
/** An attenuation sinogram with more values than this is fetched in blocks of planes. */
const BLOCK_VALUES = 2 ** 21

/** The truth, the images and the runs that are shown, with their volumes. Slicing these needs no request. */
export const useColumns = defineStore('columns', () => {
  const [session, view, frames, measures] = [useSession(), useView(), useFrames(), useMeasures()]
  const held = new LatestValues(useUi().fail)

  const keyOf = (column: string, part: string): string => `${view.scan?.id} ${column} ${part}`
  /** All that a run has reached, whichever iterate is shown. */
  const latestFigures = (key: string): RunFigures | undefined => held.get(keyOf(key, 'latest'))

  function imageColumn(images: Images, index: number): Column {
    const { activity, map } = images
    const given = [activity, map].filter((source) => source !== undefined)
    const { units, suvPerUnit, suvPerBqMl, suvFault, dosing } = activity?.description ?? {}
    const grid = gridOfSource(activity)
    const series = activity &&
      grid &&
      dosing?.frames && {
        path: session.path(`sources/${activity.id}/frames`),
        version: activity.id,
        grid,
        times: dosing.frames,
      }
    const settings = given.map(({ name, description }) => `${name} (${description.format})`).join(' with ')
    return {
      key: given[0]?.id,
      name: given[0]?.name,
      colour: imageColour(index),
      images,
      ...{ units, suvPerUnit, suvPerBqMl, suvFault, dosing },
      doubt: dosing?.doubt,
      mapName: map?.name,
      settings,
      series,
    }
  }

  function settingsOf(run: Run, iteration?: number): string {
    const nameOf = (id: string): string => session.source(id)?.name ?? 'given'
    const figures = latestFigures(run.id)
    const settings = scaleSettingsOf(run, figures)
    const text = settingsText(settingsAt(settings, iteration), nameOf, figures?.chosen)
    return withCaveats(text, caveatsOf(settings, figures, run))
  }

  function runColumn(run: Run, index: number): Column {
    const [figures, total] = [latestFigures(run.id), session.source(run.settings.totalFrom)]
    const known = { scan: view.scan?.description.units, total: total?.description.units }
    const settings = scaleSettingsOf(run, figures)
    const caveats = caveatsOf(settings, figures, run)
    const [{ grid }, times] = [run, run.state === 'running' ? undefined : figures?.frames]
    return {
      key: run.id,
      name: run.name,
      colour: runColour(index),
      run,
      units: activityUnits(settings, known) ?? (run.importedCommand && figures?.units),
      suvPerUnit: figures?.suvPerUnit,
      dosing: figures?.dosing,
      doubt: run.state === 'done' ? figures?.dosing?.doubt : `not finished (${run.state})`,
      series: grid &&
        times && {
          path: session.path(`runs/${run.id}/frames`),
          version: `${run.iteration} ${run.state}`,
          grid,
          times,
        },
      caveats,
      settings: settingsOf(run),
    }
  }

  const stored = computed((): Column[] => {
    const truth = view.scan?.truth ?? {}
    const trueImages = { activity: session.source(truth.activity), map: session.source(truth.mu) }
    const truths = Object.values(truth).some(Boolean)
      ? [{ ...imageColumn(trueImages, 0), key: TRUTH, name: 'Truth', colour: TRUTH_COLOUR }]
      : []
    // The image that gave a run its total gave it its units too.
    const runs = view.runs.map((run, n) => {
      const total = session.source(run.settings.totalFrom)
      return withSuvOf(runColumn(run, n), total && { ...total.description, name: total.name })
    })
    const images = imageColumns(session.sources, view.scan).map(imageColumn)
    return ofOneExam([...truths, ...runs], truths[0]).toSpliced(truths.length, 0, ...images)
  })
  const dose = computed(() => measures.now.dose)
  /** Of the columns in Bq/ml or the like: whether each can be shown in SUV. */
  const convertible = computed(() =>
    stored.value.flatMap((column) => (bqPerMlOf(column.units) ? Boolean(suvOf(column, dose.value).perUnit) : [])),
  )
  const hasSuv = computed(() => convertible.value.includes(true))
  const startsInSuv = (): boolean =>
    !convertible.value.includes(false) &&
    stored.value.some(({ run, suvPerUnit, units }) => (run && suvPerUnit) || isSuv(units))
  const inSuv = computed({
    get: () => hasSuv.value && (view.saved.inSuv ?? startsInSuv()),
    set: (inSuv) => Object.assign(view.saved, { inSuv, windows: {} }),
  })
  const all = computed((): Column[] => inOneUnit(stored.value, inSuv.value, dose.value))
  const isRefinedMap = ({ map }: Images): boolean => view.runs.some(({ refinedMap }) => map && refinedMap === map.id)
  /** Beside a truth, an image is often only what the simulation was made from. A refined map shows in its run. */
  function startsHidden({ key, images }: Column): boolean {
    if (key === TRUTH || !images) return false
    if (view.scan?.description.format === 'Simulated') return true
    return !images.activity && (view.scan?.truth.mu !== undefined || isRefinedMap(images))
  }
  const isVisible = (column: Column): boolean =>
    startsHidden(column) ? view.saved.added.includes(column.key) : !view.saved.hidden.includes(column.key)
  const visible = computed(() => all.value.filter(isVisible))
  const referenceIn = (some: Column[]): Column | undefined =>
    some.find(({ key }) => key === view.saved.reference) ??
    some.find(({ key, images }) => key !== TRUTH && images?.activity) ??
    some.find(({ run, images }) => run ?? images?.activity) ??
    some.at(0)
  /** The columns that have an activity, ticked or not. */
  const withActivity = computed(() => all.value.filter(({ run, images }) => run ?? images?.activity))
  /** Where a threshold is taken. No tick changes that. */
  const thresholdKey = (wanted?: string): string | undefined =>
    withActivity.value.find(({ key }) => key === wanted)?.key ??
    referenceIn(withActivity.value.filter((column) => !startsHidden(column) || column.key === view.saved.reference))
      ?.key
  const thresholdKeys = computed(() =>
    measures.now.regions.flatMap(({ threshold }) => (threshold && thresholdKey(threshold.column)) ?? []).join(),
  )
  /** The metrics need the truth, and a threshold its column, even while that is hidden. */
  const needed = computed(() =>
    all.value.filter((column) => [TRUTH, ...thresholdKeys.value.split(',')].includes(column.key) || isVisible(column)),
  )

  const dynamic = computed(() => visible.value.filter(({ series }) => series))
  /** The frames that can be stepped through, and the one that is shown. */
  const times = computed(() => (dynamic.value.find(({ run }) => run) ?? dynamic.value.at(0))?.series?.times ?? [])
  const time = computed(() =>
    typeof view.saved.frame === 'number' ? times.value[Math.min(times.value.length - 1, view.saved.frame)] : undefined,
  )

  /** The voxels that the crosshair steps through, and that the views are fitted to. */
  const grid = computed(() => {
    const { scan } = view
    const found =
      (view.runs.find((run) => run.grid && !run.isOutdated) ?? view.runs.find((run) => run.grid))?.grid ??
      gridOfSource(session.source(scan?.truth.activity)) ??
      (scan && scanGrid(scan.description)) ??
      visible.value.map(({ images }) => gridOfSource(images?.activity ?? images?.map)).at(0)
    return found && uprightGrid(found)
  })
  const cursorMm = computed({
    get: (): Vec3 => (grid.value ? snapped(grid.value, view.saved.cursorMm ?? centreOf(grid.value)) : [0, 0, 0]),
    set: (mm) => (view.saved.cursorMm = grid.value && snapped(grid.value, mm)),
  })
  const plane = computed(() =>
    view.scan ? planeNear(view.scan.description, view.saved.segment, cursorMm.value[2]) : 0,
  )
  const shape = computed(() =>
    view.scan?.description.scanner ? sinogramShape(view.scan.description.scanner) : [1, 1, 1],
  )
  const blockPlanes = computed(() => Math.max(1, Math.floor(BLOCK_VALUES / (shape.value[1] * shape.value[2]))))
  const firstPlane = computed(() => plane.value - (plane.value % blockPlanes.value))

  function sinogram(path: string, version: string): Want {
    const [[planes, views, bins], first] = [shape.value, firstPlane.value]
    const range = `from=${first * views * bins}&to=${Math.min(planes, first + blockPlanes.value) * views * bins}`
    return {
      version: `${version} ${range}`,
      load: async () => ({ first, values: await getValues(`${path}?${range}`) }),
    }
  }

  watch(
    () => [
      ...view.runs.flatMap((run) => {
        const want = figuresWant(run)
        return want ? [[keyOf(run.id, 'latest'), want] as const] : []
      }),
      ...needed.value.flatMap((column) =>
        Object.entries({
          ...(column.run
            ? runWants(column.run, sinogram, column.gain)
            : imageWants(column, column.key === TRUTH ? sinogram : undefined)),
          ...frameWants(column, time.value),
        }).map(([part, want]) => [keyOf(column.key, part), want] as const),
      ),
    ],
    (wants) => held.want(Object.fromEntries(wants)),
    { immediate: true },
  )

  function sinogramOf(column: string): Plane | undefined {
    const block = held.get<{ first: number; values: Float32Array }>(keyOf(column, 'sinogram'))
    const [, views, bins] = shape.value
    const start = (plane.value - firstPlane.value) * views * bins
    return block?.first === firstPlane.value
      ? sinogramPlane(block.values.subarray(start, start + views * bins), bins)
      : undefined
  }

  /** Without their sinograms, so that nothing is measured again when the slice changes. */
  const loaded = computed(() =>
    needed.value.map((column): Column => {
      const mean = held.get<Volume>(keyOf(column.key, 'activity'))
      const figures = held.get<RunFigures>(keyOf(column.key, 'figures'))
      return {
        ...column,
        mean,
        activity: mean,
        muPerCm: held.get(keyOf(column.key, 'muPerCm')),
        figures,
        iteration: figures?.iterations,
        settings: column.run ? settingsOf(column.run, figures?.iterations) : column.settings,
        // An image that has no frames stays beside a frame, but not beside a fit.
        ...(((time.value && column.series) ?? frames.parameter) && {
          activity: undefined,
          ...held.get<Shown>(keyOf(column.key, 'frame'))?.column,
        }),
      }
    }),
  )
  const isFrameShown = computed(() =>
    dynamic.value.every(
      (column) =>
        held.get<Shown>(keyOf(column.key, 'frame'))?.version === frameWants(column, time.value).frame?.version,
    ),
  )
  const measured = computed(() => loaded.value.filter(isVisible))
  const shown = computed(() =>
    measured.value.map((column): Column => ({ ...column, sinogram: sinogramOf(column.key) })),
  )
  const reference = computed(() => referenceIn(measured.value))
  function thresholdColumn(wanted?: string): Column | undefined {
    const column = all.value.find(({ key }) => key === thresholdKey(wanted))
    return column && { ...column, mean: held.get(keyOf(column.key, 'activity')) }
  }
  const truth = computed(() => loaded.value.find(({ key }) => key === TRUTH))
  // A computed value that no view reads would keep volumes that have been let go.
  watch([shown, reference, truth], () => {})

  /** The reference or, where it lacks the picture, the first column that has it. A run that nobody chose yields to a given map. */
  function referenceAmong(some: Column[], picture: PictureName): Column | undefined {
    const able = some.filter((column) => column[picture])
    const own = able.find(({ key }) => key === reference.value?.key)
    const given = able.find(({ images }) => images)
    return (own?.run && own.key !== view.saved.reference ? (given ?? own) : own) ?? able.at(0)
  }
  const savedIterates = computed(() =>
    [...new Set(visible.value.flatMap(({ run }) => run?.savedIterates ?? []))].sort((a, b) => a - b),
  )

  /** All the planes that are held, from which a window can be chosen. */
  const sinogramValues = (key: string): Float32Array | undefined =>
    held.get<{ values: Float32Array }>(keyOf(key, 'sinogram'))?.values

  function toggle(column: Column): void {
    const [{ key }, list] = [column, startsHidden(column) ? ('added' as const) : ('hidden' as const)]
    const keys = view.saved[list]
    view.saved[list] = keys.includes(key) ? keys.filter((other) => other !== key) : [...keys, key]
  }

  return {
    ...{ all, shown, measured, reference, truth, grid, cursorMm, plane, savedIterates, hasSuv, inSuv },
    ...{ dynamic, times, time, isFrameShown, withActivity, thresholdColumn },
    ...{ referenceAmong, isVisible, latestFigures, sinogramValues, toggle },
  }
})
