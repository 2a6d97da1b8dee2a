// Activity beyond the rings cannot be seen, but scatters into them. It is modelled as a few sources of unknown strength.
import type { ScannerImage } from '../../../src-shared/scan/placement'
import { slicesOf, sumOf } from '../../../src-shared/scan/volume'
import { DEEPEST_MM, typicalUptake } from '../../attenuation/body/skin'
import { smoothed } from '../../imaging/gaussian'

/** Activity further beyond the rings than this hardly scatters into them. */
const REACH_MM = 130
/** Uptake above this many times the typical is an organ such as the bladder, which ends sooner than the body does. */
const HOT = 4
const ORGAN_MM = 20
/** Where the unseen organ lies beyond the end, and its length as a standard deviation. */
const [CORE_AT_MM, CORE_MM] = [50, 25]

export interface ScatterSource {
  activity: ScannerImage
  /** What its strength is expected to be, and within what, both relative to that of the visible activity. */
  usual: number
  spread: number
}

/** At each end: the body going on, a hot organ that the end cuts, and one in the middle of the body further out. */
export function sourcesBeyond({ grid, values }: ScannerImage, depthsMm: Float32Array): ScatterSource[] {
  const { size, spacingMm, originMm } = grid
  const smooth = smoothed(values, grid, 4, 4)
  const level = typicalUptake(smooth)
  const slices = Math.ceil(REACH_MM / spacingMm[2])
  return [0, size[2] - 1].flatMap((end, side) => {
    const [last, depths] = [smooth, depthsMm].map((image) => slicesOf(image, size[2])[end])
    const firstMm = originMm[2] + (side ? size[2] : -slices) * spacingMm[2]
    function continued(pattern: Float32Array, strengthAt: (beyondMm: number) => number): ScannerImage {
      const beyond = new Float32Array(slices * pattern.length)
      slicesOf(beyond, slices).forEach((slice, z) => {
        const strength = strengthAt((side ? z + 1 : slices - z) * spacingMm[2])
        slice.set(pattern.map((value) => value * strength))
      })
      return {
        grid: { spacingMm, size: [size[0], size[1], slices], originMm: [originMm[0], originMm[1], firstMm] },
        values: beyond,
      }
    }
    const diffuse = last.map((value) => Math.min(value, HOT * level))
    const core = depths.map((depth) => Math.max(0, depth / DEEPEST_MM) ** 4)
    const coreLevel = sumOf(last) / (sumOf(core) || 1)
    return [
      { activity: continued(diffuse, () => 1), usual: 1, spread: 0.3 },
      {
        activity: continued(
          last.map((value, at) => value - diffuse[at]),
          (mm) => Math.exp(-0.5 * (mm / ORGAN_MM) ** 2),
        ),
        usual: 1,
        spread: 1,
      },
      {
        activity: continued(core, (mm) => coreLevel * Math.exp(-0.5 * ((mm - CORE_AT_MM) / CORE_MM) ** 2)),
        usual: 0.1,
        spread: 0.13,
      },
    ]
  })
}
