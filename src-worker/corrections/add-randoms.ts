// The first stage: randoms that are given, or taken from delayeds, join the background of a study.
import { formatNumber, formatPercent } from '../../src-shared/text'
import type { JobControl } from '../control'
import { sumTogether } from '../crew/arrays'
import { copyInto } from '../crew/shared-memory'
import { factored, summed } from '../projection/background'
import { NoTrues } from '../study/terms'
import type { CorrectedStudy } from './corrected-study'
import { hasCrystalPairs, randomsFrom } from './randoms/delayeds'
import { StageClock } from './stage-clock'

export function withBackground(
  study: CorrectedStudy,
  source: NonNullable<CorrectedStudy['measurement']['background']>,
  sum: number,
): CorrectedStudy {
  const { counts, measurement } = study
  const totalTrues = study.totalTrues - sum
  if (!(totalTrues > 0)) {
    throw new NoTrues(
      `Randoms and scatter sum to ${formatNumber(counts.total - totalTrues)}, which leaves none of the ` +
        `${formatNumber(counts.total)} counts in ${study.sinogram.path} for the image. Do they belong to this scan?`,
    )
  }
  return {
    ...study,
    measurement: {
      ...measurement,
      background: measurement.background ? summed(measurement.background, source, study.system.geometry) : source,
    },
    totalTrues,
  }
}

export function withRandoms(study: CorrectedStudy, randoms: Float32Array): CorrectedStudy {
  const source = study.evened(factored({ even: randoms }, study.system.geometry))
  return { ...withBackground(study, source, sumTogether(randoms)), randoms }
}

export const randomsDetail = (share: number, how: string): string => `${formatPercent(share)} of the prompts, ${how}.`

export function howGiven({ givenRandoms, sinogram }: CorrectedStudy): string {
  if (!givenRandoms?.areDelayeds) return 'as given'
  return `from the delayeds, ${hasCrystalPairs(sinogram.scanner) ? "through each crystal's singles rate" : 'smoothed'}`
}

export async function addRandoms(
  study: CorrectedStudy,
  control: JobControl,
  threads?: number,
): Promise<CorrectedStudy> {
  const { givenRandoms: given, sinogram, measurement } = study
  if (!given) return study
  const clock = new StageClock(control)
  const faults: string[] = []
  // In place, since a clinical scan has no memory to spare for both.
  const fit = async (): Promise<unknown> =>
    copyInto(
      given.perLor,
      await randomsFrom(given.perLor, sinogram.scanner, measurement.efficiency, threads, (fault) => faults.push(fault)),
    )
  if (given.areDelayeds) await clock.round('Randoms', 1, fit)
  const stage = clock.stage('Randoms', randomsDetail(sumTogether(given.perLor) / study.counts.total, howGiven(study)))
  const [warnings, stages] = [
    [...study.warnings, ...faults],
    [...study.stages, stage],
  ]
  return withRandoms({ ...study, warnings, stages, hasFault: faults.length > 0 }, given.perLor)
}
