// The tissue's step in the joint fit: free where the counts can tell, and smooth but for edges.
import { voxelCount } from '../../../src-shared/scan/volume'
import { neighboursOf, penaltyOf } from '../../imaging/priors'
import { formula, type Formula, shifted } from '../../projection/field'
import { depthIn, fillAt, type JointFit, ramp, type Unknown } from './body-fields'
import { typicalUptake } from './skin'
import type { TissueModel } from './tissue'

/** Of the penalty on differences between neighbours, in mm squared. */
const STRENGTH = 1.5e5
/** Steps above this, in 1/mm, are edges. */
const EDGE_PER_MM = 0.0006
/** Steps above this, as at a lung, cost next to nothing more. A penalty that flattened them would change the scale. */
const WALL_PER_MM = 0.0007
/** From this many times the typical uptake on, the penalty grows with it. */
const [HOT, MOST_STIFFNESS] = [4, 6]
/** The tissue goes on this far beyond the outline. */
const BEYOND_MM = 16
/** The counts cannot tell tissue at the skin from the skin's place. There the tissue is drawn to the model's instead. */
const [FREE_FROM_MM, DRAWN_FROM_MM, RAMP_MM, DRAW] = [4, 2, 6, 0.3]

/** Nobody has air just under the skin. A fit that could put some there would leave the skin too far out. */
const [WALL_MM, LEAST_IN_WALL] = [18, 0.92]

const rising = (mm: Formula): Formula => ramp(formula`${mm} / ${RAMP_MM}`)

export async function tissueUnknown(fit: JointFit, model: TissueModel): Promise<Unknown> {
  const { backend, image, smooth, body, ahead } = fit
  const { outlineMm, tissue } = body
  const { grid } = backend.system
  const curvature = fit.curvatureOf(image(fillAt(outlineMm, grid)))
  const strength = STRENGTH * fit.dispersion
  const isBeyond = formula`${outlineMm} < ${-BEYOND_MM}`
  // In a hot organ, more tissue and more activity look much alike. The penalty there keeps pace with the counts.
  const stiffness = smooth(image(), formula`${body.activity}`, 10)
  const hot = HOT * typicalUptake(await backend.read(stiffness))
  backend.assign(
    stiffness,
    formula`select(min(${MOST_STIFFNESS}, max(1.0, quotient(${stiffness}, ${hot || 0}))), 0.0, ${isBeyond})`,
  )
  // Beyond an edge a voxel is its own neighbour, which must not count.
  const numbers = image(Float32Array.from({ length: voxelCount(grid) }, (_, voxel) => voxel))
  const [rest, calm, push, resistance] = [image(), image(), image(), image()]
  const neighbours = neighboursOf(backend).map(({ by }) => ({ by, weight: strength * EDGE_PER_MM }))
  const penalty = penaltyOf(rest, neighbours, (other, by) => {
    const wall = formula`(${calm} - ${shifted(calm, by)}) * ${1 / WALL_PER_MM}`
    const weight = formula`${stiffness} * ${shifted(stiffness, by)} / (max(${EDGE_PER_MM}, abs(${rest} - ${other})) * (1.0 + ${wall} * ${wall}))`
    return formula`select(${weight}, 0.0, ${numbers} == ${shifted(numbers, by)})`
  })
  const depth = depthIn(body)
  const free = rising(formula`${depth} - ${FREE_FROM_MM}`)
  const draw = formula`${strength * DRAW} * (1.0 - ${rising(formula`${depth} - ${DRAWN_FROM_MM}`)})`

  return {
    // Walls are judged on a smoothed copy, or single noisy voxels would wall themselves in.
    prepare: () => smooth(calm, formula`${tissue}`, 5),
    step(slope, momentum) {
      const [{ pattern, skinPerMm, human }, mu] = [model, ahead.tissue]
      backend.assign(rest, formula`${mu} - ${pattern}`)
      backend.assign(push, formula`${free} * ${slope} - ${penalty.slope}`)
      backend.assign(resistance, formula`${free} * ${curvature} + 2.0 * ${penalty.curvature}`)
      const least = formula`${human * LEAST_IN_WALL * skinPerMm} * ${rising(formula`${WALL_MM} - ${depth}`)}`
      const next = formula`max(${least}, ${mu} + quotient(${push} - ${draw} * (${mu} - ${skinPerMm}), ${resistance} + ${draw}))`
      backend.assign(push, formula`select(${next}, ${tissue}, ${isBeyond})`)
      backend.assign(mu, formula`max(${least}, ${push} + ${momentum} * (${push} - ${tissue}))`)
      backend.assign(tissue, formula`${push}`)
    },
  }
}
