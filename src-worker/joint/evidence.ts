// What the tissue, the skin and the scatter each say the total activity should be, and how sure they are of that.
import type { ScannerGrid, ScannerImage } from '../../src-shared/scan/placement'
import { median, quantile, sumOf } from '../../src-shared/scan/volume'
import { WATER_PER_MM } from '../attenuation/fit-map'
import { regrid } from '../imaging/boxes'
import { smoothed } from '../imaging/gaussian'
import { computed, each, total, where } from '../imaging/computed'
import { mapped } from '../imaging/loops'
import type { FoundBackground } from './found-background'
import { type Body, crossSectionMm2, LAYER_MM, ramp, shiftsOf } from './body'
import type { Tissues } from './priors/tissue'

export interface ScaleProblem {
  /** Of the attenuation: the whole map, the couch alone, or nothing. */
  given: 'map' | 'couch' | 'nothing'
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
  /** Where the skin's does not hold, there is cold matter outside the activity, and so the total is higher. */
  isSkin?: boolean
  /** The tissue is not that of a filled phantom. */
  isPatient?: boolean
}

/** A known attenuation in 1/mm, of a region on the body's grid or of most of the object. */
interface Reference {
  muPerMm?: number
  region?: Float32Array
}

/** Of a change of the scale by c, the skin takes this many mm times c, and the tissue under it the rest. */
export const SKIN_MM = 12
/** The relative deviation of mu: of lean tissue between patients, and of a given value. */
const DEVIATIONS = { tissue: 0.012, given: 0.007 }
/** The share of the soft tissue, from its highest uptake on, that is lean in everybody, its mu, and how much of that noise blurs into the fat around it. */
const [LEAN_SHARE, LEAN_PER_MM, LEAN_BLUR] = [0.35, 0.0099, 0.07]
/** A phantom has less bone than this share, and most of its uptake lies within this factor. */
const [PATIENT_BONE_SHARE, PATIENT_UNEVENNESS] = [0.04, 1.5]
/** The skin takes up more than the fat under it, so the activity's edge lies this far outside it, within this. */
export const [EDGE_MM, EDGE_WITHIN_MM] = [0.9, 0.5]
/** The simulated scatter grows with this power of the total. */
export const SCATTER_POWER = 0.72
/** Crystals of any depth raise the level by up to this, which the transport leaves out where the depth is not known. */
export const DEPTH_GAIN = 0.06
/** A phantom may end just beyond the rings, which the sources there do not describe. The level is then off by about this. */
const PHANTOM_END = 0.1
/** Of its level, with the risk: where the scanner is calibrated, where its header describes it, all but its crystals, and otherwise. */
const LEVELS = {
  calibrated: [0.015, 0.02],
  described: [0.02, 0.2],
  windowed: [Math.hypot(0.02, DEPTH_GAIN / 2), 0.2],
  unknown: [0.1, 0.2],
} as const
type LevelTrust = keyof typeof LEVELS

export const logTotalOf = ({ activity }: Body): number => Math.log(sumOf(activity))

/** The relative change of the tissue with the log of the total: that of a disk whose chords all attenuate more. */
export function responseOf(body: Body): number {
  return 1.15 / (Math.sqrt(Math.PI * crossSectionMm2(body)) * WATER_PER_MM)
}

/** The soft tissue that is leanest, as far as can be told, and the share of bone beside it. */
function leanTissue(
  body: Body,
  { calm, uptake, contrast }: Tissues,
  nearPerMm: number,
): { muPerMm: number; boneShare: number; patient: number } {
  const { depthMm, grid } = body
  // Lung, gas and bone are told by their difference from the rest, so that a wrong scale picks the same voxels.
  const deep = each`${depthMm} > ${LAYER_MM * (1 - 0.6 * contrast)}`
  const usual = Math.min(1.08 * nearPerMm, median(where(calm, each`${deep} * (${calm} > ${0.7 * nearPerMm})`)))
  const [noGas, noBone] = [each`${calm} < ${0.86 * usual}`, each`${calm} > ${1.13 * usual}`].map(
    (isOther) => each`${smoothed(computed(each`${deep} * ${isOther}`), grid, 5)} < 0.08`,
  )
  const isSolid = each`${deep} * ${noGas}`
  const soft = where(uptake, each`${isSolid} * ${noBone}`)
  const least = quantile(soft, contrast * (1 - LEAN_SHARE))
  const boneShare = 1 - soft.length / total(isSolid)
  const [low, high] = [0.15, 0.85].map((share) => quantile(soft, share))
  // In a patient, where the uptake does not show which tissue is lean, it is the denser.
  const patient = Math.max(contrast, ramp(boneShare / PATIENT_BONE_SHARE), ramp(high / low - PATIENT_UNEVENNESS))
  const lean = where(calm, each`${isSolid} * ${noBone} * (${uptake} >= ${least})`)
  return { muPerMm: quantile(lean, 0.5 + 0.2 * (patient - contrast)), boneShare, patient }
}

/** `noise` is one over the root of the counts in a typical voxel. */
function tissueEvidence(body: Body, tissues: Tissues, { region, muPerMm: given }: Reference, noise: number): Evidence {
  const { muPerMm, boneShare, patient } = region
    ? { muPerMm: total(each`${body.muPerMm} * ${region}`) / sumOf(region), boneShare: 0, patient: 0 }
    : leanTissue(body, tissues, given ?? LEAN_PER_MM)
  const wanted =
    given ?? WATER_PER_MM + patient * (LEAN_PER_MM * (1 - (LEAN_BLUR * noise) / (1 + noise)) - WATER_PER_MM)
  // Water is as well known as a given value. Only a patient's tissue varies.
  const varying = given ? 0 : patient
  const response = responseOf(body)
  return {
    name: given ? 'the given attenuation' : patient < 0.5 ? 'soft tissue as water' : 'lean tissue',
    logTotal: logTotalOf(body) + Math.log(wanted / muPerMm) / response,
    // Bone that the counts do not resolve passes for soft tissue.
    deviation:
      Math.hypot(
        DEVIATIONS.given + varying * (DEVIATIONS.tissue - DEVIATIONS.given),
        0.04 * noise,
        0.5 * boneShare * noise,
        varying * DEVIATIONS.tissue * (1 - tissues.contrast) * ramp(noise / 0.1),
      ) / response,
    risk: 0.01,
    isPatient: patient >= 0.5,
  }
}

/** The activity's edge marks the skin, unless it fades towards it. A fitted couch and the back's skin trade about a mm. */
function skinEvidence(body: Body, { contrast }: Tissues, noise: number, isCouchFitted: boolean): Evidence {
  const { activity, depthMm } = body
  const shifts = where(shiftsOf(body), each`abs(${depthMm}) < 3.0`)
  const shiftMm = median(shifts)
  const spreadMm = median(computed(each`abs(${shifts} - ${shiftMm})`))
  const [outer, inner] = [0.25, 0.75].map((from) => {
    const layer = each`(${depthMm} > ${from * LAYER_MM}) * (${depthMm} < ${(from + 0.3) * LAYER_MM})`
    return total(each`${layer} * ${activity}`) / total(layer)
  })
  return {
    name: 'the place of the skin',
    logTotal: logTotalOf(body) - (shiftMm + EDGE_MM + 1.5 * noise) / SKIN_MM,
    deviation:
      Math.hypot(
        EDGE_WITHIN_MM,
        0.3 * spreadMm,
        Number(isCouchFitted),
        LAYER_MM * ramp(0.85 - outer / inner),
        1.6 * noise,
      ) /
      SKIN_MM /
      contrast,
    risk: 0.4,
    isSkin: true,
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
  // An end slice whose centre lies beyond their image takes the weights of the last one that it has.
  const inside = (zMm: number): number => Math.max(fromMm + 0.01, Math.min(toMm - 0.01, zMm))
  const [firstMm, lastMm] = [0, size[2] - 1].map((slice) => inside(originMm[2] + slice * spacingMm[2]))
  const within: ScannerGrid = {
    size,
    spacingMm: [spacingMm[0], spacingMm[1], (lastMm - firstMm) / (size[2] - 1) || spacingMm[2]],
    originMm: [originMm[0], originMm[1], firstMm],
  }
  return mapped(regrid(weights, within), (weight, voxel) => {
    const zMm = originMm[2] + Math.floor(voxel / size[0] / size[1]) * spacingMm[2]
    const lengthMm = Math.min(toMm, zMm + spacingMm[2] / 2) - Math.max(fromMm, zMm - spacingMm[2] / 2)
    return weight * spacingMm[0] * spacingMm[1] * Math.max(0, lengthMm)
  })
}

/** All that there is to say about a body's scale, as the fit goes on. What the user gives is not weighed against the rest. */
export class ScaleEvidence {
  private readonly reference: Reference
  private readonly weights?: Float32Array
  private own: Evidence[] = []
  private levels: (Evidence | undefined)[] = []

  constructor(
    private readonly body: Body,
    private readonly problem: ScaleProblem,
  ) {
    const { reference } = problem
    this.reference = { ...reference, region: reference.region && regrid(reference.region, body.grid) }
    this.weights = problem.total && weightsOn(body, problem.total.weights)
  }

  /** After each renewal of the scatter. Each has noise of its own, and is nearer to the truth than the one before. */
  addLevels(backgrounds: FoundBackground[]): void {
    const { usual, trust } = this.problem.level
    this.levels = backgrounds.map(({ scatters, scatterLevel, levelDeviation, hasPedestal }, n) => {
      if (!scatters || hasPedestal || !(scatterLevel > 0)) return undefined
      const latest = scatterEvidence(this.body, scatterLevel / usual, levelDeviation / usual, trust)
      return { ...latest, logTotal: 0.6 * latest.logTotal + 0.4 * (this.levels[n] ?? latest).logTotal }
    })
  }

  of(tissues: Tissues, noise: number): Evidence[] {
    const { body, weights, reference, problem } = this
    if (problem.total && weights) {
      const found = total(each`${body.activity} * ${weights}`)
      const logTotal = logTotalOf(body) + Math.log(problem.total.sum / found)
      this.own = [{ name: 'the given total', logTotal, deviation: 0.005, risk: 0 }]
    } else {
      this.own = [tissueEvidence(body, tissues, reference, noise)]
      if (!reference.muPerMm) this.own.push(skinEvidence(body, tissues, noise, problem.given === 'nothing'))
    }
    return this.latest
  }

  /** With tissue and skin as they were last measured. Under a given map they would only repeat what that says. */
  get latest(): Evidence[] {
    const isGiven = this.problem.total ?? this.reference.muPerMm
    const more = this.own[0]?.isPatient === false ? PHANTOM_END / SCATTER_POWER : 0
    const levels = this.levels.flatMap((level) =>
      level && !isGiven ? [{ ...level, deviation: Math.hypot(level.deviation, more) }] : [],
    )
    return [...this.own, ...levels]
  }
}
