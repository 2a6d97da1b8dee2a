// What was wrong with a given map, in plain words.
import type { Repair } from '../../../src-shared/results/report'
import type { Placement } from '../../../src-shared/scan/placement'
import { vec3 } from '../../../src-shared/scan/volume'
import { counted } from '../../../src-shared/text'
import { picked } from '../../imaging/loops'
import { type Body, voxelsIn } from '../body'
import type { GivenPrior } from '../priors/given'
import { RIM_MM } from './parts'

/** Against and along each of the patient's axes. */
const WAYS = [
  ['to the right', 'to the left'],
  ['to the front', 'to the back'],
  ['towards the feet', 'towards the head'],
]
/** Less than this share of the body goes unsaid. */
const LEAST_SHARE = 0.015
/** Of a chest. Noise moves up to a twentieth of it, and a held breath half. */
const BREATH_SHARE = 0.15
/** No soft tissue has this much. */
const DENSE_PER_MM = 0.0115

const percent = (share: number): string => `${Math.round(100 * Math.abs(share))}%`
const way = (mm: number, axis: number): string => `${Math.round(Math.abs(mm))} mm ${WAYS[axis][Number(mm > 0)]}`
const listed = (parts: string[]): string => new Intl.ListFormat('en-GB').format(parts)

export function repairOf(given: GivenPrior, body: Body, { axisSigns }: Placement): Repair {
  const { alignment, trust, excess, lungGain, replacedShare } = given
  const { pose, breathMm, muPerMm, depthMm, known, isForeign } = alignment
  const shiftMm = vec3((axis) => 0 - axisSigns[axis] * pose[axis])
  const turnDeg = (Math.hypot(...pose.slice(3)) * 180) / Math.PI
  if (isForeign) {
    const faults = [
      "its skin does not lie on the body's, however it is moved, so it may be of another patient or place",
    ]
    return { isUsed: false, shiftMm: [0, 0, 0], turnDeg: 0, replacedShare: 1, faults }
  }
  const shareOf = (holds: (voxel: number) => unknown): number =>
    depthMm.reduce((count, _, voxel) => count + Number(Boolean(holds(voxel))), 0) / voxelsIn(body)
  const isInner = (voxel: number): boolean =>
    Math.min(depthMm[voxel], body.depthMm[voxel]) > 2 * RIM_MM && known[voxel] > 0
  const isWrong = (voxel: number): boolean => isInner(voxel) && trust[voxel] < 0.5
  const outside = shareOf((voxel) => body.depthMm[voxel] > 0 && depthMm[voxel] < (known[voxel] ? -RIM_MM : 0))
  const absent = shareOf((voxel) => depthMm[voxel] > 0 && body.depthMm[voxel] < -RIM_MM)
  const dense = shareOf((voxel) => isWrong(voxel) && excess[voxel] < 0 && muPerMm[voxel] > DENSE_PER_MM)
  const other = shareOf(isWrong) - dense
  const breaths = picked(breathMm, (mm, voxel) => mm !== 0 && isInner(voxel)).sort((a, b) => Math.abs(a) - Math.abs(b))
  const furthestMm = -axisSigns[2] * breaths[Math.floor(0.9 * breaths.length)]
  const moves = shiftMm.flatMap((mm, axis) => (mm ? [way(mm, axis)] : []))
  const ml = Math.round((dense * voxelsIn(body) * body.grid.spacingMm.reduce((a, b) => a * b)) / 1000)
  const faults = [
    moves.length > 0 && `the patient has moved ${listed(moves)}`,
    turnDeg > 0 && `the patient has turned by ${counted(Math.max(1, Math.round(turnDeg)), 'degree')}`,
    shareOf((voxel) => isInner(voxel) && Math.abs(breathMm[voxel]) > RIM_MM) > BREATH_SHARE * alignment.chestShare &&
      `the organs have moved up to ${way(furthestMm, 2)}, as with another breath`,
    Math.abs(lungGain - 1) > 0.15 && `the lungs are ${percent(lungGain - 1)} ${lungGain > 1 ? 'denser' : 'less dense'}`,
    outside > LEAST_SHARE &&
      `${percent(outside)} of the body lies outside the map${known.includes(0) ? "'s field" : ''}`,
    absent > LEAST_SHARE && `the map has ${percent(absent)} more body than there is`,
    dense > 0.1 * LEAST_SHARE && `it is too dense in ${ml} ml, as metal or contrast agent make it`,
    other > 3 * LEAST_SHARE && `the counts disagree with it inside ${percent(other)} of the body`,
  ].filter((fault) => typeof fault === 'string')
  return { isUsed: true, shiftMm, turnDeg, replacedShare, faults }
}
