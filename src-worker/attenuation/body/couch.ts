// A couch without a template: it lies under the body, and is the same in every slice.
import { slicesOf } from '../../../src-shared/scan/volume'
import type { Box } from '../../imaging/boxes'
import { type Body, type Curvature, depthsOf, type Unknown } from './body'
import { fillOf } from './skin'

const HALF_WIDTH_MM = 230
/** It reaches this far below the back, and curves up by at most this much at its edges. */
const [THICKNESS_MM, RISE_MM] = [70, 50]
/** Each pixel is drawn to this, in 1/mm, within this. */
const [USUAL_PER_MM, SPREAD_PER_MM] = [0.0013, 0.0007]

/** The box around a body, with room for a couch. In the scanner's frame y points down. */
export function couchBox([xFrom, xTo, yFrom, yTo]: Box): Box {
  return [Math.min(xFrom, -HALF_WIDTH_MM), Math.max(xTo, HALF_WIDTH_MM), yFrom, yTo + THICKNESS_MM]
}

/** 1 in the pixels where a couch can be. */
function placeOf(body: Body): Float32Array {
  const { size, spacingMm, originMm } = body.grid
  const slices = slicesOf(depthsOf(body), size[2])
  const isBody = slices[0].map((_, pixel) => Number(slices.filter((slice) => slice[pixel] > 0).length > 0.2 * size[2]))
  const backRow = Math.floor(isBody.lastIndexOf(1) / size[0])
  return isBody.map((inside, pixel) => {
    const across = (originMm[0] + (pixel % size[0]) * spacingMm[0]) / HALF_WIDTH_MM
    const belowMm = (Math.floor(pixel / size[0]) - backRow) * spacingMm[1]
    return Number(!inside && Math.abs(across) < 1 && belowMm > -10 - RISE_MM * across ** 2 && belowMm < THICKNESS_MM)
  })
}

export async function couchUnknown(
  body: Body,
  couch: Float32Array,
  ahead: Float32Array,
  curvatureOf: Curvature,
  dispersion: number,
): Promise<Unknown> {
  const place = placeOf(body)
  const room = depthsOf(body).map((depth, voxel) => place[voxel % place.length] * (1 - fillOf(depth, body.grid)))
  function gathered(values: Float32Array): Float32Array {
    const sums = new Float32Array(place.length)
    for (let voxel = 0; voxel < room.length; voxel++) sums[voxel % sums.length] += room[voxel] * values[voxel]
    return sums
  }
  const curvature = gathered(await curvatureOf(room))
  const strength = dispersion / SPREAD_PER_MM ** 2
  return {
    step(slope, momentum) {
      gathered(slope).forEach((push, pixel) => {
        const change = (push - strength * (ahead[pixel] - USUAL_PER_MM)) / (curvature[pixel] + strength)
        const next = place[pixel] * Math.max(0, ahead[pixel] + change)
        ahead[pixel] = Math.max(0, next + momentum * (next - couch[pixel]))
        couch[pixel] = next
      })
    },
  }
}
