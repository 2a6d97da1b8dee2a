// What the tissue, the skin and the scatter each say the total activity should be, and how sure they are of that.
import type { ScannerImage } from '../../src-shared/scan/placement'
import { median, sumOf } from '../../src-shared/scan/volume'
import { WATER_PER_MM } from '../attenuation/fit-map'
import { regrid } from '../imaging/boxes'
import { smoothed } from '../imaging/gaussian'
import type { Background } from './background'
import { type Body, crossSectionMm2, LAYER_MM, ramp, uptakeOf } from './body'
import type { Tissues } from './priors/tissue'

export interface ScaleProblem {
  reference: { muPerMm?: number; region?: ScannerImage }
  /** The sum of the activity times these weights, which are for each cubic mm. */
  total?: { sum: number; weights: ScannerImage }
  /** The scanner's scatter over the simulated one. */
  level: { usual: number; trust: LevelTrust }
}

export interface Evidence {
  /** Goes on from "scaled by". */
  name: string
  logTotal: number
  deviation: number
  /** The chance that it does not hold for this scan at all. */
  risk: number
}

/** A known attenuation in 1/mm, of a region on the body's grid or of most of the object. */
interface Reference {
  muPerMm?: number
  region?: Float32Array
}

/** Of a change of the scale by c, the skin takes this many mm times c, and the tissue under it the rest. */
export const SKIN_MM = 12
/** The relative deviation of mu: of lean tissue between patients, of tissue of unknown kind, and of a given value. */
const DEVIATIONS = { lean: 0.014, unknown: 0.02, given: 0.007 }
/** The share of the soft tissue, from its highest uptake on, that is lean in everybody, and its mu with the fat in it. */
const [LEAN_SHARE, LEAN_PER_MM] = [0.35, 0.0098]
/** The skin takes up more than the fat under it, so the activity's edge lies this far outside it, within this. */
export const [EDGE_MM, EDGE_WITHIN_MM] = [0.9, 0.5]
/** The simulated scatter grows with this power of the total. */
const SCATTER_POWER = 0.72
/** Of its level, with the risk: where the scanner is calibrated, where its header describes it, and otherwise. */
const LEVELS = { calibrated: [0.015, 0.02], described: [0.02, 0.2], unknown: [0.1, 0.2] } as const
type LevelTrust = keyof typeof LEVELS

export const SKIN = 'the place of the skin'

export const logTotalOf = ({ activity }: Body): number => Math.log(sumOf(activity))

/** The relative change of the tissue with the log of the total: that of a disk whose chords all attenuate more. */
export function responseOf(body: Body): number {
  return 1.15 / (Math.sqrt(Math.PI * crossSectionMm2(body)) * WATER_PER_MM)
}

/** `noise` is one over the root of the counts in a typical voxel. */
function tissueEvidence(body: Body, tissues: Tissues, reference: Reference, noise: number): Evidence {
  const { depthMm, grid, muPerMm } = body
  const { calm, uptake, contrast } = tissues
  const { region } = reference
  const wanted = reference.muPerMm ?? WATER_PER_MM + contrast * (LEAN_PER_MM - WATER_PER_MM)
  let [found, boneShare] = [region ? sumOf(muPerMm.map((mu, voxel) => mu * region[voxel])) / sumOf(region) : NaN, 0]
  if (!region) {
    // Lung, gas and bone are told by their difference from the rest, so that a wrong scale picks the same voxels.
    const deep = depthMm.map((depth) => Number(depth > LAYER_MM * (1 - 0.6 * contrast)))
    const usual = Math.min(1.08 * wanted, median(calm.filter((mu, voxel) => deep[voxel] && mu > 0.7 * wanted)))
    const clearOf = (isOther: (mu: number) => boolean): Float32Array =>
      smoothed(
        calm.map((mu, voxel) => deep[voxel] * Number(isOther(mu))),
        grid,
        5,
      ).map((near) => Number(near < 0.08))
    const [noGas, noBone] = [clearOf((mu) => mu < 0.86 * usual), clearOf((mu) => mu > 1.13 * usual)]
    const isSolid = deep.map((isDeep, voxel) => isDeep * noGas[voxel])
    const sorted = uptake.filter((_, voxel) => isSolid[voxel] * noBone[voxel]).sort()
    const least = sorted[Math.floor(contrast * (1 - LEAN_SHARE) * sorted.length)]
    found = median(calm.filter((_, voxel) => isSolid[voxel] * noBone[voxel] && uptake[voxel] >= least))
    boneShare = 1 - sorted.length / sumOf(isSolid)
  }
  const own = reference.muPerMm
    ? DEVIATIONS.given
    : DEVIATIONS.unknown + contrast * (DEVIATIONS.lean - DEVIATIONS.unknown)
  const response = responseOf(body)
  return {
    name: reference.muPerMm ? 'the given attenuation' : contrast < 0.5 ? 'soft tissue as water' : 'lean tissue',
    logTotal: logTotalOf(body) + Math.log(wanted / found) / response,
    deviation: Math.hypot(own, 0.1 * boneShare, 0.033 * noise) / response,
    risk: 0.01,
  }
}

/** The activity's edge marks the skin, unless it fades towards it. */
function skinEvidence(body: Body, { contrast }: Tissues, noise: number): Evidence {
  const { activity, depthMm, edgeMm } = body
  const shiftMm = median(
    depthMm.map((depth, voxel) => depth - edgeMm[voxel]).filter((_, voxel) => Math.abs(depthMm[voxel]) < 3),
  )
  const [outer, inner] = [0.25, 0.75].map((from) => {
    const layer = activity.filter(
      (_, voxel) => depthMm[voxel] > from * LAYER_MM && depthMm[voxel] < (from + 0.3) * LAYER_MM,
    )
    return sumOf(layer) / layer.length
  })
  return {
    name: SKIN,
    logTotal: logTotalOf(body) - (shiftMm + EDGE_MM) / SKIN_MM,
    deviation: Math.hypot(EDGE_WITHIN_MM, LAYER_MM * ramp(0.85 - outer / inner), 1.6 * noise) / SKIN_MM / contrast,
    risk: 0.2,
  }
}

/** `level` is the scatter in the tails over that which this body gives. */
export function scatterEvidence(body: Body, level: number, noise: number, trust: LevelTrust): Evidence {
  const [own, risk] = LEVELS[trust]
  return {
    name: 'the level of the scatter',
    logTotal: logTotalOf(body) + Math.log(level) / SCATTER_POWER,
    deviation: Math.hypot(own, noise / level) / SCATTER_POWER,
    risk,
  }
}

/** The weights of a total on the body's voxels. An end slice counts for its share that lies in their image. */
function weightsOn({ grid }: Body, weights: ScannerImage): Float32Array {
  const [{ size, spacingMm, originMm }, own] = [grid, weights.grid]
  const [fromMm, toMm] = [-0.5, own.size[2] - 0.5].map((slice) => own.originMm[2] + slice * own.spacingMm[2])
  return regrid(weights, grid).map((weight, voxel) => {
    const zMm = originMm[2] + Math.floor(voxel / size[0] / size[1]) * spacingMm[2]
    const lengthMm = Math.min(toMm, zMm + spacingMm[2] / 2) - Math.max(fromMm, zMm - spacingMm[2] / 2)
    return weight * spacingMm[0] * spacingMm[1] * lengthMm
  })
}

/** All that there is to say about a body's scale, as the fit goes on. What the user gives is not weighed against the rest. */
export class ScaleEvidence {
  private readonly reference: Reference
  private readonly weights?: Float32Array
  private levels: (Evidence | undefined)[] = []

  constructor(
    private readonly body: Body,
    private readonly problem: ScaleProblem,
  ) {
    const { total, reference } = problem
    this.reference = { ...reference, region: reference.region && regrid(reference.region, body.grid) }
    this.weights = total && weightsOn(body, total.weights)
  }

  /** After each renewal of the scatter. Each has noise of its own, and is nearer to the truth than the one before. */
  addLevels(backgrounds: Background[]): void {
    const { usual, trust } = this.problem.level
    this.levels = backgrounds.map(({ scatter, scatterLevel, levelDeviation, hasPedestal }, n) => {
      if (!scatter || hasPedestal || !(scatterLevel > 0)) return undefined
      const latest = scatterEvidence(this.body, scatterLevel / usual, levelDeviation / usual, trust)
      return { ...latest, logTotal: 0.6 * latest.logTotal + 0.4 * (this.levels[n] ?? latest).logTotal }
    })
  }

  of(tissues: Tissues, effectiveCounts: number): Evidence[] {
    const { body, weights, reference, problem } = this
    { const typical = uptakeOf({ activity: tissues.uptake, depthMm: body.depthMm }) //X
    const noise = Math.sqrt(sumOf(body.activity) / typical / effectiveCounts) //X
    ;(globalThis as any).EV = [tissueEvidence(body, tissues, reference, noise), skinEvidence(body, tissues, noise), ...this.levels.filter((level) => level !== undefined)] } //X
    if (problem.total && weights) {
      const found = sumOf(body.activity.map((value, voxel) => value * weights[voxel]))
      const logTotal = logTotalOf(body) + Math.log(problem.total.sum / found)
      return [{ name: 'the given total', logTotal, deviation: 0.005, risk: 0 }]
    }
    const typical = uptakeOf({ activity: tissues.uptake, depthMm: body.depthMm })
    const noise = Math.sqrt(sumOf(body.activity) / typical / effectiveCounts)
    const tissue = tissueEvidence(body, tissues, reference, noise)
    if (reference.muPerMm) return [tissue]
    return [tissue, skinEvidence(body, tissues, noise), ...this.levels.filter((level) => level !== undefined)]
  }
}
