import { type Geometry, viewLength } from '../../src-shared/scan/geometry'
import { sumOf } from '../../src-shared/scan/volume'

const RANDOMS_SHARE = 0.5
const SCATTER_SIGMA_MM = 60

/**
 * Returns the function that fills one view of background from that view's trues, both [plane, radial, tof].
 * Randoms are the same in every bin. The stand-in for scatter is the trues, blurred radially and along the LOR.
 */
export function backgroundModel(
  geometry: Geometry,
  backgroundPerTrue: number,
  totalTrues: number,
): (trues: Float32Array, background: Float32Array) => void {
  const { radialOffsetsMm, viewAnglesRad, tof } = geometry
  const radialBins = radialOffsetsMm.length
  const tofBins = tof?.bins ?? 1
  const radialStepMm = (radialOffsetsMm[radialBins - 1] - radialOffsetsMm[0]) / (radialBins - 1)
  const radialDecay = decayFor(SCATTER_SIGMA_MM / radialStepMm)
  const tofDecay = tof ? decayFor(SCATTER_SIGMA_MM / Math.abs(tof.binStepMm)) : 0
  const randoms = (RANDOMS_SHARE * backgroundPerTrue * totalTrues) / (viewAnglesRad.length * viewLength(geometry))
  const plane = new Float64Array(radialBins * tofBins)
  return (trues, background) => {
    for (let start = 0; start < trues.length; start += plane.length) {
      plane.set(trues.subarray(start, start + plane.length))
      const scatter = (1 - RANDOMS_SHARE) * backgroundPerTrue * sumOf(plane)
      for (let bin = 0; bin < tofBins; bin++) blur(plane, bin, tofBins, radialBins, radialDecay)
      for (let radial = 0; radial < radialBins; radial++) blur(plane, radial * tofBins, 1, tofBins, tofDecay)
      const scale = scatter > 0 ? scatter / sumOf(plane) : 0
      for (let i = 0; i < plane.length; i++) background[start + i] = randoms + scale * plane[i]
    }
  }
}

/** Solves sigma^2 = 2 d / (1 - d)^2, the variance of the kernel d^|i|, for d. */
function decayFor(sigmaBins: number): number {
  const variance = sigmaBins ** 2
  return (variance + 1 - Math.sqrt(2 * variance + 1)) / variance
}

/** Convolves a run of values with decay^|i|, up to a constant factor, in two sweeps whatever the kernel's width. */
function blur(values: Float64Array, first: number, stride: number, count: number, decay: number): void {
  const last = first + (count - 1) * stride
  for (let i = first + stride; i <= last; i += stride) values[i] += decay * values[i - stride]
  // The first sweep's tail beyond the end, as the second would have gathered it.
  values[last] /= 1 - decay ** 2
  for (let i = last - stride; i >= first; i -= stride) values[i] += decay * values[i + stride]
}
