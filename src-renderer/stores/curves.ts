import { defineStore } from 'pinia'
import { computed, shallowRef, watch } from 'vue'
import { InputError } from '../../src-shared/errors'
import { type Area, doubtOf } from '../../src-shared/measure/areas'
import { type Curves, fitCurves, type Fitted, meanIn } from '../../src-shared/measure/curves'
import { LatestValues } from '../viewing/latest-values'
import { useAnalysis } from './analysis'
import { useColumns } from './columns'
import { frameValues, type StoredSeries, useFrames } from './frames'
import { useMeasures } from './measures'
import { useUi } from './ui'

export type ColumnCurves = Curves & { key: string; colour: string }

/** Only the slices that the regions lie in are fetched. */
async function regionsOf(series: StoredSeries, areas: Area[]): Promise<Curves['regions']> {
  const voxels = areas.map((area) => area.voxelsOn(series.grid))
  const [first, last] = [Math.min, Math.max].map((pick) =>
    pick(...voxels.flatMap((own) => (own.length > 0 ? own.reduce((a, b) => pick(a, b)) : []))),
  )
  const regions = areas.map((area): Curves['regions'][0] => {
    const { name, threshold } = area
    return { name, threshold, means: [], doubt: doubtOf(area, series.grid) }
  })
  for (const frame of series.times.keys()) {
    const values = first <= last ? await frameValues(series, frame, first, last + 1) : new Float32Array()
    regions.forEach(({ means }, n) => means.push(meanIn(values, voxels[n], first)))
  }
  return regions
}

/** The time-activity curves of every region in every series that is shown, and their fits. */
export const useCurves = defineStore('curves', () => {
  const [columns, analysis, measures, frames, ui] = [useColumns(), useAnalysis(), useMeasures(), useFrames(), useUi()]
  const held = new LatestValues(ui.fail)
  const areas = computed(() => [...analysis.regions, ...analysis.labels])
  let edition = 0
  watch(
    [areas, () => columns.dynamic.map(({ key, series }) => key + series?.version).join()],
    () => {
      const version = String(++edition)
      held.want(
        Object.fromEntries(
          columns.dynamic.map(({ key, series }) => [
            key,
            { version, load: () => regionsOf(series as StoredSeries, areas.value) },
          ]),
        ),
      )
    },
    { immediate: true },
  )
  const all = computed(() =>
    columns.dynamic.flatMap((column): ColumnCurves[] => {
      const { key, series, gain = 1 } = column
      // Only the latest iterate has frames, whichever the slider shows.
      const iteration = columns.latestFigures(key)?.iterations
      const regions = held
        .get<Curves['regions']>(key)
        ?.map((region) => ({ ...region, means: region.means.map((mean) => gain * mean) }))
      return series && regions ? [{ ...column, iteration, dose: measures.now.dose, frames: series.times, regions }] : []
    }),
  )

  const fits = shallowRef<{ curves: ColumnCurves; fitted: Fitted }[]>([])
  const faults = shallowRef<string[]>([])
  watch(
    [all, () => measures.now.kinetics],
    async ([series, modelling], _, onCleanup) => {
      let isStale = false
      onCleanup(() => (isStale = true))
      const [found, said] = [[] as typeof fits.value, new Set<string>()]
      for (const curves of (modelling?.bloodRegion ?? modelling?.curve) ? series : []) {
        try {
          found.push({ curves, fitted: await fitCurves(curves, modelling ?? {}) })
        } catch (error) {
          if (!(error instanceof InputError)) throw error
          said.add(error.message)
        }
      }
      if (isStale) return
      fits.value = found
      faults.value = [...said]
      frames.inputs = Object.fromEntries(
        found.map(({ curves, fitted: { input, from, range } }) => [
          curves.key,
          { input, fitFrom: modelling?.fitFrom, text: `from ${from}, over ${range}` },
        ]),
      )
    },
    { immediate: true },
  )
  const warnings = computed(() => [...faults.value, ...new Set(fits.value.flatMap(({ fitted }) => fitted.warnings))])
  return { areas, all, fits, warnings }
})
