// TOF leaves the scale open, and what is known of human tissue closes it. What takes up the most tracer is organ or
// muscle in everybody. What takes up the least is fat, in those who have enough of it.
import { median, sumOf } from '../../../src-shared/scan/volume'
import { gaussian } from '../../imaging/gaussian'
import { formula, type Formula, type ImageField } from '../../projection/field'
import type { Scope } from '../../projection/scope'
import { WATER_PER_MM } from '../fit-map'
import { type BodyFields, depthIn, ramp, type Smoothing } from './body-fields'

export const FAT_PER_MM = 0.0086
/** With the marrow that takes up tracer too, and with an allowance for clothes and blankets, which the counts hardly show. */
const LEAN_PER_MM = 0.01005
const [LUNG_BELOW_PER_MM, BONE_ABOVE_PER_MM] = [0.0068, 0.0108]
/** The shares of a slice's soft tissue, from its highest and from its lowest uptake on, that set the scale. */
const [HIGH_SHARE, LOW_SHARE] = [0.35, 0.25]
/** The bowel takes up tracer among gas and fat. Deep pockets below this keep the lean anchor away. */
const [POCKET_BELOW_PER_MM, POCKET_FROM_MM] = [0.0082, 12]
/** Fat varies less than lean tissue does, so it counts for more. Voxels of it hold a little else. */
const [FAT_WEIGHT, FATTY_PER_MM] = [0.8, 0.00875]
/** A wrong scale adds a bowl to the map. The high voxels lie deeper in it, and get this share of what the low ones get. */
const DEEP_SHARE = 0.65
/** With the low ones scaled to fat, the high ones come to these if the low ones are no fat at all, and surely fat. */
const [NO_FAT_PER_MM, ALL_FAT_PER_MM] = [0.0095, 0.00975]
/** Fat gives way to lean tissue at this uptake over that under the skin, as a power of 2, and within this. */
const [LEAN_FROM, LEAN_WITHIN] = [0.45, 0.3]
const FAT_LAYER_MM = 8
/** In those terms, an object whose middle has less than the first is a filled phantom, and from the second on a patient. */
const [PHANTOM_BELOW, PATIENT_FROM] = [0.1, 0.25]
/** Oblique lines tie slices only weakly, so the scale may vary over this share of the scanner's length. */
const AXIAL_SHARE = 0.4

/** A known attenuation in 1/mm, of a region on the body's grid or of most of the object. Human tissue without it. */
export interface Anchor {
  muPerMm?: number
  region?: Float32Array
}

/** As a power of 2, below that of any uptake. */
const NO_CONTRAST = -90

const sigmoid = (x: Formula): Formula => formula`1.0 / (1.0 + exp(min(80.0, -${x})))`
const within = (x: number): number => Math.max(0, Math.min(1, x)) || 0

/** The uptake under the skin and in the middle, and for each slice that from which it counts as high and as low. */
function levelsOf(uptake: Float32Array, soft: Float32Array, depths: Float32Array, slices: number) {
  const [underSkin, middle, all] = [0, 1, 2].map(() => new Float32Array(uptake.length))
  const [upper, lower] = [new Float32Array(slices), new Float32Array(slices)]
  let shallow = 0
  let deep = 0
  for (let z = 0, voxel = 0; z < slices; z++) {
    let count = 0
    for (const end = voxel + uptake.length / slices; voxel < end; voxel++) {
      if (depths[voxel] > 5 && depths[voxel] < 14) underSkin[shallow++] = uptake[voxel]
      if (soft[voxel] > 0.5) all[count++] = uptake[voxel]
      if (soft[voxel] > 0.5 && depths[voxel] > 20) middle[deep++] = uptake[voxel]
    }
    const sorted = all.subarray(0, count).sort()
    upper[z] = sorted[Math.floor((1 - HIGH_SHARE) * count)]
    lower[z] = sorted[Math.floor(LOW_SHARE * count)]
  }
  return { underSkin: median(underSkin.subarray(0, shallow)), middle: median(middle.subarray(0, deep)), upper, lower }
}

export class TissueModel {
  /** The differences between neighbours that cost no penalty. */
  readonly pattern: ImageField
  skinPerMm = 0
  /** From 0 for a filled phantom to 1. */
  human = 0
  /** The mean of the map with the first weights is to be `anchorPerMm`. Those with the second may be fat. */
  private readonly high: ImageField
  private readonly low: ImageField
  private anchorPerMm = 0
  private readonly scratch: ImageField[]

  constructor(
    private readonly scope: Scope & Smoothing,
    private readonly body: BodyFields,
    private readonly anchor: Anchor,
  ) {
    ;[this.pattern, this.low, ...this.scratch] = Array.from({ length: 6 }, () => scope.image())
    this.high = scope.image(anchor.region)
  }

  /** From the body as it is now. */
  async update(): Promise<void> {
    const { backend, slices, smooth, localMean } = this.scope
    const [{ activity, tissue }, { muPerMm, region }] = [this.body, this.anchor]
    const [depths, soft, nearPocket, uptake] = this.scratch
    backend.assign(depths, depthIn(this.body))
    const calm = smooth(uptake, formula`${tissue}`, 5)
    const clearOf = (near: ImageField): Formula => ramp(formula`1.0 - 6.0 * ${near}`)
    smooth(soft, formula`select(0.0, 1.0, ${calm} < ${LUNG_BELOW_PER_MM})`, 5)
    backend.assign(soft, formula`${clearOf(soft)} * ${ramp(formula`(${depths} - 2.0) / 6.0`)}`)
    const isDeep = formula`select(0.0, 1.0, ${depths} > ${POCKET_FROM_MM})`
    smooth(nearPocket, formula`select(0.0, ${isDeep}, ${calm} < ${POCKET_BELOW_PER_MM})`, 5)
    localMean(uptake, activity, formula`select(0.0, 1.0, ${depths} > 3.0)`, 6)
    const read = await Promise.all([backend.read(uptake), backend.read(soft), backend.read(depths)])
    const { underSkin, middle, upper, lower } = levelsOf(...read, backend.system.grid.size[2])

    const contrastOf = (value: number): number => Math.max(NO_CONTRAST, Math.log2(value / underSkin))
    const human =
      muPerMm || !(underSkin > 0) ? 0 : within((contrastOf(middle) - PHANTOM_BELOW) / (PATIENT_FROM - PHANTOM_BELOW))
    const blend = (ofPatient: number, ofPhantom: number): number => ofPhantom + human * (ofPatient - ofPhantom)
    this.human = human
    this.skinPerMm = blend(FAT_PER_MM, region ? WATER_PER_MM : (muPerMm ?? WATER_PER_MM))
    this.anchorPerMm = muPerMm ?? blend(LEAN_PER_MM, WATER_PER_MM)

    const contrast = uptake
    backend.assign(
      contrast,
      formula`${Math.LOG2E} * log(max(${2 ** NO_CONTRAST}, quotient(${uptake}, ${underSkin || 0})))`,
    )
    // A slice without soft tissue has no voxel that is high or low.
    const [highFrom, lowFrom] = [upper, lower].map((levels, n) =>
      slices(levels.map(contrastOf).map((level) => (Number.isFinite(level) ? level : (n ? 2 : -2) * NO_CONTRAST))),
    )
    const isHigh = formula`${clearOf(nearPocket)} * ${ramp(formula`0.5 + (${contrast} - ${highFrom}) / ${LEAN_WITHIN}`)}`
    if (!region) backend.assign(this.high, formula`${soft} * (1.0 + ${human} * (${isHigh} - 1.0))`)
    const isLow = ramp(formula`0.5 + (${lowFrom} - ${contrast}) / ${LEAN_WITHIN}`)
    backend.assign(this.low, formula`${soft} * ${isLow} * ${ramp(formula`(${depths} - ${FAT_LAYER_MM}) / 4.0`)}`)
    const lean = formula`${sigmoid(formula`(${contrast} - ${LEAN_FROM}) / ${LEAN_WITHIN}`)} * ${sigmoid(formula`(${depths} - ${FAT_LAYER_MM}) / 3.0`)}`
    const solid = formula`min(1.0, ${tissue} / ${FAT_PER_MM})`
    backend.assign(this.pattern, formula`${human * (LEAN_PER_MM - FAT_PER_MM)} * ${lean} * ${solid} * ${solid}`)
  }

  /** For each slice, the factor that brings its tissue to the model's. */
  async gains(): Promise<Float32Array> {
    const { backend, smooth } = this.scope
    const [{ tissue }, { region }, { human, anchorPerMm }] = [this.body, this.anchor, this]
    const slices = backend.system.grid.size[2]
    const nearSums = async (values: Formula): Promise<Float32Array> => {
      const field = this.scope.slices()
      backend.sum(field, values, region ? 'all' : 'each-slice')
      return gaussian(Float32Array.from(await backend.readSlices(field)), [slices, 1, 1], [AXIAL_SHARE * slices, 0, 0])
    }
    const most = (BONE_ABOVE_PER_MM * anchorPerMm) / LEAN_PER_MM
    const bone = region ? 0 : formula`max(0.0, ${smooth(this.scratch[0], formula`${tissue}`, 4)} - ${most})`
    const [highs, lows] = await Promise.all(
      [this.high, this.low].map(async (weights) => {
        const terms = [formula`${weights} * (${tissue} - ${bone})`, formula`${weights}`]
        const [sums, totals] = await Promise.all(terms.map(nearSums))
        return totals.map((total, z) => sums[z] / total)
      }),
    )
    // A plain ratio would change with the scale, and a scale that is too high would hide the fat that corrects it.
    const leanIfFat = (sumOf(highs) + DEEP_SHARE * (slices * FATTY_PER_MM - sumOf(lows))) / slices
    const fat = human * FAT_WEIGHT * within((leanIfFat - NO_FAT_PER_MM) / (ALL_FAT_PER_MM - NO_FAT_PER_MM))
    return highs.map((mean, z) => ((1 - fat) * anchorPerMm) / mean + (fat && (fat * FATTY_PER_MM) / lows[z]) || 1)
  }
}
