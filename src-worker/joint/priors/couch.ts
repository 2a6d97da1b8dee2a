// A couch without a template: it lies under the body, and is the same in every slice.
import { addTo, slicesOf } from '../../../src-shared/scan/volume'
import { repeatInto } from '../../crew/shared-memory'
import { computed, each } from '../../imaging/computed'
import type { Box } from '../../imaging/boxes'
import { mapped } from '../../imaging/loops'
import { type Body, fillsOf, type Prior } from '../body'

const HALF_WIDTH_MM = 230
/** It reaches this far below the back, and curves up by at most this much at its edges. */
const [THICKNESS_MM, RISE_MM] = [70, 50]
/** Each voxel is drawn to the mean along the axis, to which two slices of this, in 1/mm, are added. */
const [USUAL_PER_MM, WEIGHT] = [0.0013, 1e6]

/** The box around a body, with room for a couch. In the scanner's frame y points down. */
export function couchBox([xFrom, xTo, yFrom, yTo]: Box): Box {
  return [Math.min(xFrom, -HALF_WIDTH_MM), Math.max(xTo, HALF_WIDTH_MM), yFrom, yTo + THICKNESS_MM]
}

/** What a couch that has to be fitted adds to the deviation of the total. */
export const couchDeviation = (noise: number): number => Math.min(0.04, 0.25 * noise)

export function couchPrior({ grid, depthMm, muPerMm }: Body): Prior {
  const { size, spacingMm, originMm } = grid
  const pixels = size[0] * size[1]
  const free = computed(each`${fillsOf(depthMm, grid)} == 0.0`)
  const [sums, counts] = [computed(each`${muPerMm} * ${free}`), free].map((values) =>
    slicesOf(values, size[2]).reduce<Float32Array>((sum, slice) => addTo(sum, slice), new Float32Array(pixels)),
  )
  const backRow = Math.floor(counts.findLastIndex((count) => count < 0.8 * size[2]) / size[0])
  const weights = mapped(counts, (_, pixel) => {
    const across = (originMm[0] + (pixel % size[0]) * spacingMm[0]) / HALF_WIDTH_MM
    const belowMm = (Math.floor(pixel / size[0]) - backRow) * spacingMm[1]
    return WEIGHT * Number(Math.abs(across) < 1 && belowMm > -10 - RISE_MM * across ** 2 && belowMm < THICKNESS_MM)
  })
  const [mean, weight] = [computed(each`(${sums} + ${2 * USUAL_PER_MM}) / (${counts} + 2.0)`), weights].map((slice) => {
    const all = new Float32Array(free.length)
    repeatInto(all, slice)
    return all
  })
  return { mean, weight: computed(each`${weight} * ${free}`, weight) }
}
