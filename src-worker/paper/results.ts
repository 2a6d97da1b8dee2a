// Finished runs and their truth, read back from a suite's folder.
import { join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import type { FormName } from '../../src-shared/results/comparison'
import { type Report, RESULT_FILES } from '../../src-shared/results/report'
import { type Grid, rangeOf, sumOf } from '../../src-shared/scan/volume'
import type { MethodName } from '../../src-shared/settings/reconstruction'
import { openImage, openInput, openSinogram } from '../formats/open'
import { readResult } from '../results/read'
import type { Pictures } from '../results/truth'
import { summariseCounts } from '../study/counts'
import type { Entry, Scan } from './experiments'
import { runFolder, scanFolder, truthFolder } from './layout'

export const FORMS: FormName[] = ['as-published', 'same-scale']

/** A LOR that grazes the body has a sliver of these counts, and its s settles far more slowly than the rest. */
export const WELL_COUNTED_SHARE = 0.05

export interface Truth extends Pictures {
  grid: Grid
  /** The scan's, summed over TOF bins. */
  countsPerLor: Float32Array
}

export interface Result extends Pictures {
  title: string
  method: MethodName
  report: Report
}

export async function truthOf(folder: string, scan: Scan): Promise<Truth> {
  const path = (name: string): string => join(truthFolder(folder, scan), name)
  const { grid, values: activity } = await (await openImage(path(RESULT_FILES.activity))).read()
  const { values: muPerCm } = await (await openImage(path(RESULT_FILES.attenuationMap))).read()
  const sinogram = await openInput(path(RESULT_FILES.attenuationSinogram))
  if (sinogram.kind !== 'array') throw new InputError(`${sinogram.path} is not the array that mlaas paper wrote.`)
  const counts = await openSinogram(scanFolder(folder, scan))
  const countsPerLor = summariseCounts(counts, counts.scanner, counts.path, 'counts').perLor
  return { grid, activity, muPerCm, sinogram: await sinogram.read(), countsPerLor }
}

/** The true s on the LORs with more than a share of the fullest one's counts, and NaN, which metrics skip, elsewhere. */
export function sinogramAbove(share: number, { sinogram, countsPerLor }: Truth): Float32Array {
  const least = share * rangeOf(countsPerLor)[1]
  return sinogram.map((s, lor) => (countsPerLor[lor] > least ? s : NaN))
}

/** Each plane gets its true total, as it does in a method that is told them. */
export function scaledToTruth(activity: Float32Array, truth: Pick<Truth, 'activity' | 'grid'>): Float32Array {
  const [width, height, planes] = truth.grid.size
  const totalOf = (values: Float32Array, z: number): number =>
    sumOf(values.subarray(z * width * height, (z + 1) * width * height))
  const scales = Array.from({ length: planes }, (_, z) => totalOf(truth.activity, z) / totalOf(activity, z))
  return activity.map((value, i) => value * scales[Math.floor(i / (width * height))])
}

/** Of an entry without a run for this form, only the activity is rescaled. */
export function resultsOf(folder: string, entries: Entry[], form: FormName, truth: Truth): Promise<Result[]> {
  return Promise.all(
    entries.map(async ({ title, published, sameScale }) => {
      const run = form === 'same-scale' ? sameScale : published
      const result = { title, method: published.method, ...(await readResult(runFolder(folder, run ?? published))) }
      return run ? result : { ...result, activity: scaledToTruth(result.activity, truth) }
    }),
  )
}
