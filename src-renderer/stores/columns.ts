import { defineStore } from 'pinia'
import { computed, watch } from 'vue'
import type { Run } from '../../src-shared/project/project'
import { imageGrid, scanGrid } from '../../src-shared/project/source-grid'
import type { RunFigures } from '../../src-shared/results/snapshot'
import { sinogramShape } from '../../src-shared/scan/scanner'
import { centreOf, type Grid, type Vec3, type Volume } from '../../src-shared/scan/volume'
import { getJson, getValues } from '../api'
import { LatestValues, type Want } from '../viewing/latest-values'
import { runColour, TRUTH_COLOUR } from '../viewing/palette'
import { type Plane, sinogramPlane } from '../viewing/plane'
import { planeNear } from '../viewing/sinogram-planes'
import { snapped, upright, uprightGrid } from '../viewing/upright'
import { useSession } from './session'
import { useUi } from './ui'
import { useView } from './view'

export interface Column {
  key: string
  name: string
  colour: string
  run?: Run
  activity?: Volume
  muPerCm?: Volume
  /** The plane that is shown. */
  sinogram?: Plane
  figures?: RunFigures
}

export const TRUTH = 'truth'
/** An attenuation sinogram with more values than this is fetched in blocks of planes. */
const BLOCK_VALUES = 2 ** 21

/** The truth and the runs that are shown, with their volumes. Slicing these needs no request. */
export const useColumns = defineStore('columns', () => {
  const [session, view] = [useSession(), useView()]
  const held = new LatestValues(useUi().fail)

  const hasTruth = computed(() => Object.values(view.scan?.truth ?? {}).some(Boolean))
  const all = computed((): Column[] => [
    ...(hasTruth.value ? [{ key: TRUTH, name: 'Truth', colour: TRUTH_COLOUR }] : []),
    ...view.runs.map((run, index) => ({ key: run.id, name: run.name, colour: runColour(index), run })),
  ])
  const visible = computed(() => all.value.filter(({ key }) => !view.saved.hidden.includes(key)))

  function gridOfSource(id?: string): Grid | undefined {
    const source = session.source(id)
    return source && imageGrid(source.description, view.scan?.description)
  }

  /** The voxels that the crosshair steps through, and that the views are fitted to. */
  const grid = computed(() => {
    const { scan } = view
    const found =
      view.runs.find((run) => run.grid)?.grid ??
      gridOfSource(scan?.truth.activity) ??
      (scan && scanGrid(scan.description))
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

  const volume = (path: string, version: string, on: Grid): Want => ({
    version,
    load: async () => upright({ grid: on, values: await getValues(path) }),
  })

  function sinogram(path: string, version: string): Want {
    const [[planes, views, bins], first] = [shape.value, firstPlane.value]
    const range = `from=${first * views * bins}&to=${Math.min(planes, first + blockPlanes.value) * views * bins}`
    return {
      version: `${version} ${range}`,
      load: async () => ({ first, values: await getValues(`${path}?${range}`) }),
    }
  }

  function truthWants(): Record<string, Want> {
    const { id, truth } = view.scan ?? {}
    const wants: Record<string, Want> = {}
    for (const [name, source] of Object.entries({ activity: truth?.activity, muPerCm: truth?.mu })) {
      const on = gridOfSource(source)
      if (source && on) wants[name] = volume(session.path(`sources/${source}/values`), source, on)
    }
    const origin = truth?.sinogram ?? truth?.mu
    if (origin && (truth?.sinogram || !view.scan?.absent))
      wants.sinogram = sinogram(session.path(`sources/${id}/true-sinogram`), origin)
    return wants
  }

  function runWants(run: Run): Record<string, Want> {
    if (!run.grid || run.iteration === 0) return {}
    const { iterate } = view.saved
    const kept =
      iterate === undefined ? undefined : (run.savedIterates.findLast((n) => n <= iterate) ?? run.savedIterates[0])
    const path = (part: string): string => session.path(`runs/${run.id}/iterates/${kept ?? 'latest'}/${part}`)
    const version = String(kept ?? run.iteration)
    return {
      activity: volume(path('activity'), version, run.grid),
      muPerCm: volume(path('muPerCm'), version, run.grid),
      sinogram: sinogram(path('sinogram'), version),
      figures: { version, load: () => getJson(path('figures')) },
      latest: {
        version: String(run.iteration),
        load: () => getJson(session.path(`runs/${run.id}/iterates/latest/figures`)),
      },
    }
  }

  const keyOf = (column: string, part: string): string => `${view.scan?.id} ${column} ${part}`
  watch(
    () =>
      visible.value.flatMap(({ key, run }) =>
        Object.entries(run ? runWants(run) : truthWants()).map(([part, want]) => [keyOf(key, part), want] as const),
      ),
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

  const shown = computed(() =>
    visible.value.map((column): Column => ({
      ...column,
      activity: held.get(keyOf(column.key, 'activity')),
      muPerCm: held.get(keyOf(column.key, 'muPerCm')),
      figures: held.get(keyOf(column.key, 'figures')),
      sinogram: sinogramOf(column.key),
    })),
  )
  const reference = computed(() => shown.value.find(({ key }) => key === view.saved.reference) ?? shown.value.at(0))
  // A computed value that no view reads would keep volumes that have been let go.
  watch([shown, reference], () => {})
  const savedIterates = computed(() =>
    [...new Set(visible.value.flatMap(({ run }) => run?.savedIterates ?? []))].sort((a, b) => a - b),
  )

  /** All that a run has reached, whichever iterate is shown. */
  const latestFigures = (key: string): RunFigures | undefined => held.get(keyOf(key, 'latest'))
  /** All the planes that are held, from which a window can be chosen. */
  const sinogramValues = (key: string): Float32Array | undefined =>
    held.get<{ values: Float32Array }>(keyOf(key, 'sinogram'))?.values

  function toggle(key: string): void {
    const { hidden } = view.saved
    view.saved.hidden = hidden.includes(key) ? hidden.filter((other) => other !== key) : [...hidden, key]
  }

  return { all, shown, reference, grid, cursorMm, plane, savedIterates, latestFigures, sinogramValues, toggle }
})
