// A couch without a template: it lies under the body, and is the same in every slice.
import { slicesOf } from '../../../src-shared/scan/volume'
import type { Box } from '../../imaging/boxes'
import { added, formula, type Formula, type ImageField, shifted } from '../../projection/field'
import { type Body, depthsOf } from './body'
import { depthIn, fillAt, inEverySlice, type JointFit, type Unknown } from './body-fields'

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

export function couchUnknown(fit: JointFit, start: Body): Unknown {
  const { backend, image } = fit
  const [couch, ahead, slices] = [fit.body.couch as ImageField, fit.ahead.couch as ImageField, start.grid.size[2]]
  const place = image(inEverySlice(placeOf(start), start.grid))
  const room = image(formula`${place} * (1.0 - ${fillAt(depthIn(fit.body), start.grid)})`)
  const [next, sums] = [image(), image()]
  /** The sum over all slices is in the first, which a voxel finds by looking beyond the edge. */
  function gathered(values: ImageField): Formula {
    backend.assign(next, formula`${room} * ${values}`)
    backend.assign(sums, added(Array.from({ length: slices }, (_, z) => shifted(next, [0, 0, z]))))
    return shifted(sums, [0, 0, -slices])
  }
  const strength = fit.dispersion / SPREAD_PER_MM ** 2
  const curvature = image(formula`${gathered(fit.curvatureOf(room))} + ${strength}`)
  return {
    step(slope, momentum) {
      const change = formula`(${gathered(slope)} - ${strength} * (${ahead} - ${USUAL_PER_MM})) / ${curvature}`
      backend.assign(next, formula`${place} * max(0.0, ${ahead} + ${change})`)
      backend.assign(ahead, formula`max(0.0, ${next} + ${momentum} * (${next} - ${couch}))`)
      backend.assign(couch, formula`${next}`)
    },
  }
}
