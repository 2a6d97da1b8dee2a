// Tells whether data fits far better with its TOF bins reversed, from a coarse 2D fit to a few views.
import { type Geometry, type TofKernel, viewLength } from '../../src-shared/scan/geometry'
import type { ViewSource } from '../../src-shared/scan/sinogram'
import { sumOf } from '../../src-shared/scan/volume'

const [VIEWS, MAX_RADIAL_BINS, MAX_TOF_BINS, PIXELS, ITERATIONS] = [8, 32, 13, 32, 20]
/** "Far better": noise and the coarse grid change the deviance by less than this factor, or this much per count. */
const [MIN_DEVIANCE_RATIO, MIN_GAIN_PER_COUNT] = [1.2, 0.004]

/** A coarse LOR, summed over planes. It is sampled at PIXELS points, each between four pixels. */
interface Line {
  counts: Float64Array
  background: Float64Array
  pixels: number[]
  weights: number[]
}

const groupOf = (bin: number, bins: number, maxGroups: number): number =>
  Math.floor(((bin + 0.5) * Math.min(bins, maxGroups)) / bins)

function coarseView(
  source: ViewSource | undefined,
  view: number,
  geometry: Geometry,
  tofBins: number,
  values: Float32Array,
): Float64Array[] {
  const radialBins = geometry.radialOffsetsMm.length
  const coarse = Array.from(
    { length: Math.min(radialBins, MAX_RADIAL_BINS) },
    () => new Float64Array(Math.min(tofBins, MAX_TOF_BINS)),
  )
  if (!source) return coarse
  source.readView(view, values)
  const sums = new Float64Array(radialBins * tofBins)
  for (let at = 0; at < values.length; at += sums.length)
    for (let n = 0; n < sums.length; n++) sums[n] += values[at + n]
  sums.forEach((sum, n) => {
    coarse[groupOf(Math.floor(n / tofBins), radialBins, MAX_RADIAL_BINS)][
      groupOf(n % tofBins, tofBins, MAX_TOF_BINS)
    ] += sum
  })
  return coarse
}

/** Bilinear weights in an image that has a margin of one pixel. `offset` is in pixels. */
function samplesAlong(angleRad: number, offset: number): Pick<Line, 'pixels' | 'weights'> {
  const [pixels, weights]: number[][] = [[], []]
  for (let step = 0; step < PIXELS; step++) {
    const along = step - (PIXELS - 1) / 2
    const isInside = Math.hypot(offset, along) < PIXELS / 2
    const x = offset * Math.cos(angleRad) - along * Math.sin(angleRad) + (PIXELS + 1) / 2
    const y = offset * Math.sin(angleRad) + along * Math.cos(angleRad) + (PIXELS + 1) / 2
    for (const row of [Math.floor(y), Math.floor(y) + 1]) {
      for (const column of [Math.floor(x), Math.floor(x) + 1]) {
        pixels.push(isInside ? row * (PIXELS + 2) + column : 0)
        weights.push(isInside ? (1 - Math.abs(x - column)) * (1 - Math.abs(y - row)) : 0)
      }
    }
  }
  return { pixels, weights }
}

/** [sample][coarse TOF bin]. The widths of a bin and of a pixel are taken into the Gaussian. */
function tofWeights({ bins, binStepMm, sigmaMm }: TofKernel, pixelMm: number): Float64Array[] {
  const variance = sigmaMm ** 2 + (binStepMm ** 2 + pixelMm ** 2) / 12
  return Array.from({ length: PIXELS }, (_, step) => {
    const weights = new Float64Array(Math.min(bins, MAX_TOF_BINS)).fill(1e-6)
    for (let bin = 0; bin < bins; bin++) {
      const distanceMm = (bin - (bins - 1) / 2) * binStepMm - (step - (PIXELS - 1) / 2) * pixelMm
      weights[groupOf(bin, bins, MAX_TOF_BINS)] += Math.exp(-(distanceMm ** 2) / (2 * variance))
    }
    return weights
  })
}

/** EM with a free factor on each line, as in MLACF, so that attenuation and efficiency do not matter. */
function devianceOfFit(lines: Line[], kernel: Float64Array[]): number {
  const activity = new Float64Array((PIXELS + 2) ** 2).fill(1)
  const kernelSums = kernel.map((weights) => weights.reduce((a, b) => a + b))
  const bins = kernel[0].length
  const [projection, ratio] = [new Float64Array(bins), new Float64Array(bins)]
  let deviance = 0
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const [gain, sensitivity] = [new Float64Array(activity.length), new Float64Array(activity.length)]
    deviance = 0
    for (const { counts, background, pixels, weights } of lines) {
      projection.fill(1e-12)
      for (let step = 0; step < PIXELS; step++) {
        let value = 0
        for (let n = 4 * step; n < 4 * step + 4; n++) value += weights[n] * activity[pixels[n]]
        for (let t = 0; t < bins; t++) projection[t] += value * kernel[step][t]
      }
      const factor = Math.max(0, sumOf(counts) - sumOf(background)) / sumOf(projection)
      for (let t = 0; t < bins; t++) {
        const expected = factor * projection[t] + background[t]
        ratio[t] = counts[t] > 0 ? counts[t] / expected : 0
        deviance += 2 * (expected - counts[t] + (counts[t] > 0 ? counts[t] * Math.log(ratio[t]) : 0))
      }
      for (let step = 0; step < PIXELS; step++) {
        let back = 0
        for (let t = 0; t < bins; t++) back += ratio[t] * kernel[step][t]
        for (let n = 4 * step; n < 4 * step + 4; n++) {
          gain[pixels[n]] += factor * weights[n] * back
          sensitivity[pixels[n]] += factor * weights[n] * kernelSums[step]
        }
      }
    }
    activity.forEach((value, n) => (activity[n] = sensitivity[n] > 0 ? (value * gain[n]) / sensitivity[n] : 0))
  }
  return deviance
}

export function fitsBetterReversed(geometry: Geometry, counts: ViewSource, background?: ViewSource): boolean {
  const { tof, viewAnglesRad, radialOffsetsMm } = geometry
  if (!tof || viewAnglesRad.length < VIEWS || radialOffsetsMm.length < 8) return false
  const pixelMm = (2 * Math.max(...radialOffsetsMm.map(Math.abs))) / (PIXELS - 1)
  const values = new Float32Array(viewLength(geometry))
  const lines = Array.from({ length: VIEWS }).flatMap((_, n): Line[] => {
    const view = Math.floor((n * viewAnglesRad.length) / VIEWS)
    const [measured, known] = [counts, background].map((source) => coarseView(source, view, geometry, tof.bins, values))
    return measured.map((counts, group) => {
      const offsets = radialOffsetsMm.filter(
        (_, bin) => groupOf(bin, radialOffsetsMm.length, MAX_RADIAL_BINS) === group,
      )
      return {
        counts,
        background: known[group],
        ...samplesAlong(viewAnglesRad[view], sumOf(offsets) / offsets.length / pixelMm),
      }
    })
  })
  const filled = lines.filter((line) => sumOf(line.counts) > 0)
  const [given, reversed] = [1, -1].map((sign) =>
    devianceOfFit(filled, tofWeights({ ...tof, binStepMm: sign * tof.binStepMm }, pixelMm)),
  )
  const total = sumOf(filled.map((line) => sumOf(line.counts)))
  // A handful of events can favour either direction by chance.
  const hasEnoughLines = filled.length >= 4 * VIEWS
  return hasEnoughLines && given > MIN_DEVIANCE_RATIO * reversed && given - reversed > MIN_GAIN_PER_COUNT * total
}

export function reversedTofWarning(path: string): string {
  return (
    `${path} fits far better with its TOF direction reversed, so this result is probably wrong. Change "tofDirection" ` +
    'in its JSON ("standard" or "reversed"), or the order of its TOF bins. Reversed radial bins have the same effect.'
  )
}
