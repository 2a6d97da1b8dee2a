import type { Placement } from '../../../src-shared/scan/placement'
import { IMAGE_RANGES, rangeFault } from '../../../src-shared/scan/scanner-ranges'
import { vec3, type Vec3 } from '../../../src-shared/scan/volume'
import type { InterfileHeader } from './header'
import { CENTRE_KEY } from './own-keys'

/**
 * Seen from the bed, STIR's x points right, y down and z from the gantry to the bed. For a patient who lies head first
 * and supine these are left, posterior and inferior. The signs are those of STIR's own conversion to LPS.
 */
export function placementOf(header: InterfileHeader): Placement {
  const [orientation, rotation] = positionOf(header)
  if (orientation === 0 || rotation === 0) header.warnings.push(`${header.path}: ${oddPosition(orientation, rotation)}`)
  const supine = rotation || 1
  return { centreMm: centreOf(header), axisSigns: stirAxisSigns([(orientation || 1) * supine, supine, 1]) }
}

/** The warning for a position that no signs describe. It names the one taken: negative is feet first, and prone. */
export function oddPosition(head: number, supine: number): string {
  return (
    'the patient lies neither supine nor prone along the axis. Images are labelled as if ' +
    `${head < 0 ? 'feet' : 'head'} first and ${supine < 0 ? 'prone' : 'supine'}.`
  )
}

/** The signs of the patient position that has these x and y axes. STIR's frame is left-handed, which fixes z. */
export function stirAxisSigns([x, y]: Vec3): Vec3 {
  return [x, y, -x * y]
}

/** Head first and supine are 1, their opposites -1, and anything else 0. */
function positionOf(header: InterfileHeader): number[] {
  const dicomPosition = header.choice('%patient orientation', {
    HFS: [1, 1],
    HFP: [1, -1],
    HFDL: [1, 0],
    HFDR: [1, 0],
    FFS: [-1, 1],
    FFP: [-1, -1],
    FFDL: [-1, 0],
    FFDR: [-1, 0],
    unknown: [1, 1],
  })
  return (
    dicomPosition ?? [
      header.choice('patient orientation', { head_in: 1, feet_in: -1, other: 0, unknown: 1 }) ?? 1,
      header.choice('patient rotation', { supine: 1, prone: -1, left: 0, right: 0, other: 0, unknown: 1 }) ?? 1,
    ]
  )
}

function centreOf(header: InterfileHeader): Vec3 {
  const centreMm = header.numbers(CENTRE_KEY) ?? [0, 0, 0]
  const fault = centreMm.map((mm) => rangeFault(mm, IMAGE_RANGES.positionMm)).find(Boolean)
  if (fault) throw header.fault(CENTRE_KEY, fault)
  if (centreMm.length === 3) return vec3((axis) => centreMm[axis])
  throw header.fault(CENTRE_KEY, 'is not valid. Give three numbers, without decimal commas.')
}
