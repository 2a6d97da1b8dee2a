// Gives a study the scale of the joint fit, and its map as the prior of the method.
import type { ScannerImage } from '../../src-shared/scan/placement'
import { sumOf, voxelCount } from '../../src-shared/scan/volume'
import type { CorrectionSettings } from '../../src-shared/settings/parts'
import { formatPercent } from '../../src-shared/text'
import { regrid } from '../imaging/boxes'
import { type Body, finerMap } from '../joint/body'
import type { GivenPrior } from '../joint/priors/given'
import type { Learned } from '../joint/priors/learned'
import type { Scale } from '../joint/scale'
import { combined } from '../study/given-maps'
import type { Corrected } from './corrected-study'
import { withinCircle } from './fixed-attenuation'
import { outlineAround, outlineOver, startingActivity } from './map-prior'
import type { StageTimes } from './stage-clock'

/** A given map that the counts agree with is surer than a fitted one by this factor in variance. */
const GIVEN_WORTH = 30

/** A given total may count what lies in the air. A single plane gains more from its symmetries. */
const keepsAir = ({ total, system }: Corrected, { outline }: CorrectionSettings): boolean =>
  outline === 'none' || Boolean(total) || system.geometry.planes === 1

export function withAirPrior<Own extends Corrected>(
  study: Own,
  { seen, dispersion }: { seen?: ScannerImage; dispersion: number },
  clock: StageTimes,
  settings: CorrectionSettings,
): Own {
  const stage = clock.stage('Attenuation', 'Taken as that of air, since the counts show a point or a line and no body.')
  const { grid } = study.system
  const outline = seen && !keepsAir(study, settings) ? outlineOver([seen], grid) : undefined
  const keepsAny = outline?.some((edge, n) => n % 2 === 1 && edge > outline[n - 1])
  return {
    ...study,
    system: keepsAny ? { ...study.system, outline } : study.system,
    stages: [...study.stages, stage],
    mapPrior: { muPerMm: new Float32Array(voxelCount(grid)), dispersion },
  }
}

interface Findings {
  body: Body
  scale?: Scale
  learned?: Learned
  /** A warning says that the background or the timing is wrong. */
  hasFault: boolean
  findsCouch: boolean
}

/** What each kind of evidence says of the final total. */
function scaleDetail(body: Body, { evidence }: Scale): string {
  const said = evidence.map(({ name, logTotal, deviation }) => {
    const change = Math.exp(logTotal) / sumOf(body.activity) - 1
    return `${name} (${change < 0 ? '' : '+'}${formatPercent(change)} ± ${formatPercent(deviation)})`
  })
  return said.length > 1 ? `weighed between ${said.join(', ')}` : `from ${evidence[0]?.name ?? 'nothing but its start'}`
}

export function withScale<Own extends Corrected>(
  study: Own,
  { body, scale = { change: 0, deviation: 1, evidence: [] }, learned, hasFault, findsCouch }: Findings,
  clock: StageTimes,
): Own {
  const known = study.knownMap ? 'the given couch' : body.held ? 'any couch that the given map has' : 'no couch'
  const bed = findsCouch ? 'a couch found from the data' : known
  const stages = [
    ...study.stages,
    clock.stage(
      'Attenuation',
      `A map fitted together with the activity, with ${bed}. The scale is ${scaleDetail(body, scale)}.`,
    ),
    ...(learned ? [clock.stage('Learned map', learned.detail)] : []),
  ]
  if (learned?.isFault) study.warnings.push(`The learned map: ${learned.detail}`)
  const deviation = Math.hypot(scale.deviation, scale.change)
  return { ...study, stages, scaleUncertainty: hasFault ? 1 : Math.min(1, deviation) }
}

export function withMapPrior<Own extends Corrected>(
  study: Own,
  body: Body,
  { learned, given, dispersion }: { learned?: Learned; given?: GivenPrior; dispersion: number },
  settings: CorrectionSettings,
): Own {
  const { knownMap } = study
  const system = keepsAir(study, settings)
    ? study.system
    : { ...study.system, outline: outlineAround(body, study.system.grid) }
  const map = given?.finer(system.grid) ?? finerMap(body, system.grid)
  const withGiven = (image: ScannerImage): ScannerImage =>
    knownMap ? combined([image, knownMap], (a, b) => a + b) : image
  const mapPrior = {
    muPerMm: withinCircle(map, system),
    activity: startingActivity({ grid: body.grid, values: body.activity }, system),
    dispersion,
    worth: given && 1 / (1 / GIVEN_WORTH + given.replacedShare),
  }
  const { model, own } = learned?.taken ?? {}
  const made =
    model && own ? { model, ownMuPerMm: regrid(withGiven(finerMap(own, system.grid)), system.grid) } : undefined
  return { ...study, system, mapPrior, learned: made, knownMap: withGiven(map) }
}
