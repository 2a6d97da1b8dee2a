// Gives a study the map that a survey has found, or a model has made of that, to guide its method.
import type { ScannerImage } from '../../src-shared/scan/placement'
import { voxelCount } from '../../src-shared/scan/volume'
import type { CorrectionSettings } from '../../src-shared/settings/parts'
import type { Body } from '../attenuation/body/body'
import { regrid } from '../imaging/boxes'
import { supportImage } from '../projection/support'
import { combined } from '../study/matter'
import { dispersionOf, effectiveCountsOf } from '../study/noise'
import type { CorrectedStudy } from './corrected-study'
import { withinCircle } from './fixed-matter'
import { finerMap, outlineAround, startingActivity } from './guide'
import type { Learned } from './learned/learned-map'
import type { StageClock } from './stage-clock'
import { uncertaintyOf } from './uncertainty'

export function withAirGuide(study: CorrectedStudy, clock: StageClock): CorrectedStudy {
  const stage = clock.stage('Attenuation', 'Taken as that of air, since the counts show a point or a line and no body.')
  const muPerMm = new Float32Array(voxelCount(study.system.grid))
  return {
    ...study,
    stages: [...study.stages, stage],
    guide: { muPerMm, dispersion: dispersionOf(study), uncertainty: 1 },
  }
}

interface Findings {
  body: Body
  learned?: Learned
  /** A warning says that the background or the timing is wrong. */
  isDoubtful: boolean
}

export function withGuide(
  study: CorrectedStudy,
  { body, learned, isDoubtful }: Findings,
  { scaleMu, outline }: CorrectionSettings,
  clock: StageClock,
): CorrectedStudy {
  const { matter } = study
  // A given total may count what lies in the air. A single plane gains more from its symmetries.
  const isWhole = outline === 'none' || study.total || study.system.geometry.planes === 1
  const system = isWhole ? study.system : { ...study.system, outline: outlineAround(body, study.system.grid) }
  const scale = scaleMu
    ? `${scaleMu} /cm in ${study.scaleRegion ? 'the scale region' : 'most of the object'}`
    : 'human soft tissue'
  const couch = body.couch ? 'a couch found from the data' : matter ? 'the given couch' : 'no couch'
  const stages = [
    ...study.stages,
    clock.stage('Attenuation', `A map fitted together with the activity, scaled to ${scale}, with ${couch}.`),
    ...(learned ? [clock.stage('Learned map', learned.detail)] : []),
  ]
  if (learned?.isFault) study.warnings.push(`The learned map: ${learned.detail}`)
  const own = finerMap(body, system.grid)
  const taken = learned?.taken
  const map = taken ? { grid: own.grid, values: regrid(taken.map, own.grid) } : own
  const withMatter = (image: ScannerImage): ScannerImage =>
    matter ? combined([image, matter], (a, b) => a + b) : image
  const doubts = {
    body,
    effectiveCounts: effectiveCountsOf(study),
    isLearned: Boolean(taken),
    isScatterEstimated: Boolean(study.scatter),
    isRetimed: Boolean(study.timing?.isApplied),
  }
  const guide = {
    muPerMm: withinCircle(map, system),
    activity: startingActivity(
      { grid: body.grid, values: (taken ?? body).activity },
      system.grid,
      supportImage(system),
    ),
    dispersion: dispersionOf(study),
    uncertainty: isDoubtful ? 1 : uncertaintyOf(doubts),
  }
  const made = taken && { model: taken.model, ownMuPerMm: regrid(withMatter(own), system.grid) }
  return { ...study, system, stages, guide, learned: made, matter: withMatter(map) }
}
