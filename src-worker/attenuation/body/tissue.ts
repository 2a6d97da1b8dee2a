// TOF leaves the scale open, and what is known of human tissue closes it. What takes up the most tracer is organ or
// muscle in everybody. What takes up the least is fat, in those who have enough of it.
import { median, slicesOf, sumOf } from '../../../src-shared/scan/volume'
import { gaussian, localMean, smoothed } from '../../imaging/gaussian'
import { WATER_PER_MM } from '../fit-map'
import { type Body, depthsOf } from './body'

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

export interface TissueModel {
  /** The differences between neighbours that cost no penalty. */
  pattern: Float32Array
  skinPerMm: number
  /** The mean of the map with the first weights is to be `anchorPerMm`. Those with the second may be fat. */
  high: Float32Array
  low: Float32Array
  anchorPerMm: number
  /** From 0 for a filled phantom to 1. */
  human: number
}

const sigmoid = (x: number): number => 1 / (1 + Math.exp(-x))
const ramp = (x: number): number => Math.max(0, Math.min(1, x)) || 0

/** 0 in and near the marked voxels, and 1 elsewhere. */
const clearOf = (marks: Float32Array, { grid }: Body): Float32Array =>
  smoothed(marks, grid, 5).map((near) => ramp(1 - 6 * near))

export function tissueModel(body: Body, { muPerMm, region }: Anchor): TissueModel {
  const { grid, activity, tissue } = body
  const depths = depthsOf(body)
  const smooth = smoothed(tissue, grid, 5)
  const isLung = smooth.map((mu) => Number(mu < LUNG_BELOW_PER_MM))
  const isPocket = smooth.map((mu, voxel) => Number(mu < POCKET_BELOW_PER_MM && depths[voxel] > POCKET_FROM_MM))
  const soft = clearOf(isLung, body).map((weight, voxel) => weight * ramp((depths[voxel] - 2) / 6))
  const solid = clearOf(isPocket, body)
  const uptake = localMean(
    activity,
    depths.map((depth) => Number(depth > 3)),
    grid,
    6,
  )
  const underSkin = median(uptake.filter((_, voxel) => depths[voxel] > 5 && depths[voxel] < 14))
  const contrast = uptake.map((value) => (value > 0 && underSkin > 0 ? Math.log2(value / underSkin) : -Infinity))
  const middle = median(contrast.filter((_, voxel) => soft[voxel] > 0.5 && depths[voxel] > 20))
  const human = muPerMm ? 0 : ramp((middle - PHANTOM_BELOW) / (PATIENT_FROM - PHANTOM_BELOW))
  const filling = region ? WATER_PER_MM : (muPerMm ?? WATER_PER_MM)
  const blend = (ofPatient: number, ofPhantom: number): number => ofPhantom + human * (ofPatient - ofPhantom)

  const lean = contrast.map(
    (level, voxel) => sigmoid((level - LEAN_FROM) / LEAN_WITHIN) * sigmoid((depths[voxel] - FAT_LAYER_MM) / 3),
  )
  const [high, low] = [soft.slice(), soft.slice()]
  slicesOf(contrast, grid.size[2]).forEach((levels, z) => {
    const first = z * levels.length
    const sorted = levels.filter((_, pixel) => soft[first + pixel] > 0.5).sort()
    const [upper, lower] = [1 - HIGH_SHARE, LOW_SHARE].map((share) => sorted[Math.floor(share * sorted.length)])
    levels.forEach((level, pixel) => {
      high[first + pixel] *= blend(solid[first + pixel] * ramp(0.5 + (level - upper) / LEAN_WITHIN), 1)
      low[first + pixel] *= ramp(0.5 + (lower - level) / LEAN_WITHIN) * ramp((depths[first + pixel] - FAT_LAYER_MM) / 4)
    })
  })
  return {
    pattern: lean.map(
      (share, voxel) => human * (LEAN_PER_MM - FAT_PER_MM) * share * Math.min(1, tissue[voxel] / FAT_PER_MM) ** 2,
    ),
    skinPerMm: blend(FAT_PER_MM, filling),
    high: region ?? high,
    low,
    human,
    anchorPerMm: muPerMm ?? blend(LEAN_PER_MM, WATER_PER_MM),
  }
}

/** For each slice, the factor that brings its tissue to the model's. */
export function tissueGains(
  body: Body,
  { high, low, human, anchorPerMm }: TissueModel,
  { region }: Anchor,
): Float32Array {
  const { grid, tissue } = body
  const slices = grid.size[2]
  function nearSums(values: Float32Array): Float32Array {
    const sums = Float32Array.from(slicesOf(values, slices), (slice) => sumOf(slice))
    return region ? sums.fill(sumOf(sums)) : gaussian(sums, [slices, 1, 1], [AXIAL_SHARE * slices, 0, 0])
  }
  const most = region ? Infinity : (BONE_ABOVE_PER_MM * anchorPerMm) / LEAN_PER_MM
  const bone = smoothed(tissue, grid, 4).map((mu) => Math.max(0, mu - most))
  const [highs, lows] = [high, low].map((weights) => {
    const sums = nearSums(weights.map((weight, voxel) => weight * (tissue[voxel] - bone[voxel])))
    return nearSums(weights).map((weight, z) => sums[z] / weight)
  })
  // A plain ratio would change with the scale, and a scale that is too high would hide the fat that corrects it.
  const leanIfFat = (sumOf(highs) + DEEP_SHARE * (slices * FATTY_PER_MM - sumOf(lows))) / slices
  const fat = human * FAT_WEIGHT * ramp((leanIfFat - NO_FAT_PER_MM) / (ALL_FAT_PER_MM - NO_FAT_PER_MM))
  return highs.map((mean, z) => ((1 - fat) * anchorPerMm) / mean + (fat && (fat * FATTY_PER_MM) / lows[z]) || 1)
}
