import type { Placement } from '../../../src-shared/placement'
import type { InterfileHeader } from './header'

/**
 * Seen from the bed, STIR's x points right, y down and z from the gantry to the bed. For a patient who lies head first
 * and supine these are left, posterior and inferior. The signs are those of STIR's own conversion to LPS.
 */
export function placementOf(header: InterfileHeader): Placement {
  const orientation = header.choice('patient orientation', { head_in: 1, feet_in: -1, other: 0, unknown: 1 }) ?? 1
  const rotation =
    header.choice('patient rotation', { supine: 1, prone: -1, left: 0, right: 0, other: 0, unknown: 1 }) ?? 1
  if (orientation === 0 || rotation === 0) {
    header.warnings.push(
      `${header.path}: the patient lies neither supine nor prone along the axis. Images are labelled as if ` +
        `${orientation < 0 ? 'feet' : 'head'} first and ${rotation < 0 ? 'prone' : 'supine'}.`,
    )
  }
  const headFirst = orientation || 1
  const supine = rotation || 1
  return { centreMm: [0, 0, 0], axisSigns: [headFirst * supine, supine, -headFirst] }
}
