// The first stage: randoms that are given, or taken from delayeds, join the background of a study.
import { InputError } from '../../src-shared/errors'
import type { Stage } from '../../src-shared/report'
import { formatNumber, formatPercent } from '../../src-shared/text'
import { sumOf } from '../../src-shared/volume'
import { hasCrystalPairs, randomsFrom } from '../corrections/delayeds'
import { evenInTime, summed } from '../corrections/in-counts'
import type { JobControl } from './control'
import { StageClock } from './stages'
import type { Study } from './study'

export function withBackground(
  study: Study,
  source: NonNullable<Study['measurement']['background']>,
  perLor: Float32Array,
): Study {
  const { counts, measurement, backgroundPerLor: before } = study
  const backgroundPerLor = before ? perLor.map((count, lor) => count + before[lor]) : perLor
  const totalTrues = counts.total - sumOf(backgroundPerLor)
  if (!(totalTrues > 0)) {
    throw new InputError(
      `Randoms and scatter sum to ${formatNumber(counts.total - totalTrues)}, which leaves none of the ` +
        `${formatNumber(counts.total)} counts in ${study.sinogram.path} for the image. Do they belong to this scan?`,
    )
  }
  return {
    ...study,
    measurement: {
      ...measurement,
      background: measurement.background ? summed(measurement.background, source) : source,
    },
    backgroundPerLor,
    truesPerLor: backgroundPerLor.map((count, lor) => Math.max(0, counts.perLor[lor] - count)),
    totalTrues,
  }
}

export function withRandoms(study: Study, randoms: Float32Array, stage: (detail: string) => Stage, how: string): Study {
  const detail = `${formatPercent(sumOf(randoms) / study.counts.total)} of the prompts, ${how}.`
  return {
    ...withBackground(study, evenInTime(randoms, study.system), randoms),
    randoms,
    stages: [...study.stages, stage(detail)],
  }
}

export async function addRandoms(study: Study, control: JobControl): Promise<Study> {
  const { givenRandoms: given, sinogram, measurement } = study
  if (!given) return study
  const clock = new StageClock(control)
  let randoms = given.perLor
  if (given.areDelayeds)
    await clock.round(
      'Randoms',
      1,
      () => (randoms = randomsFrom(given.perLor, sinogram.scanner, measurement.efficiency)),
    )
  const how = hasCrystalPairs(sinogram.scanner)
    ? "from the delayeds, through each crystal's singles rate"
    : 'from the delayeds, smoothed'
  return withRandoms(study, randoms, (detail) => clock.stage('Randoms', detail), given.areDelayeds ? how : 'as given')
}
