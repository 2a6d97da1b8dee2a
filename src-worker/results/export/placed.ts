import { InputError } from '../../../src-shared/errors'
import type { Volume } from '../../../src-shared/scan/volume'
import type { PlacingSettings } from '../../../src-shared/settings/placing'
import type { JobControl } from '../../control'
import { openImage } from '../../formats/open'
import { rigidlyMoved } from '../../imaging/rigid'
import { fittedRigidly } from './rigid-fit'

/** Images of one patient and one kind correlate better than this. */
const LEAST_CORRELATION = 0.9

/** The same values, at the place that the settings give them. */
export async function placed(
  volume: Volume,
  { move, turn, fitTo }: PlacingSettings,
  control: JobControl,
): Promise<Volume> {
  const byHand = [move, turn].flatMap((text) => text?.split(',').map(Number) ?? [0, 0, 0])
  const moved = byHand.some(Boolean) ? { ...volume, grid: rigidlyMoved(volume.grid, byHand) } : volume
  if (!fitTo) return moved
  const target = await openImage(fitTo)
  if (!target.positioned)
    throw new InputError(`${fitTo} does not say where its voxels lie, so nothing can be fitted to it.`)
  const { grid, rigid, correlation } = fittedRigidly(moved, await target.read())
  if (!(correlation > 0))
    throw new InputError(`The image and ${fitTo} show nothing alike. Place it by hand, with --move and --turn.`)
  const [shift, turns] = [rigid.slice(0, 3), rigid.slice(3)].map((parts) =>
    parts.map((part) => part.toFixed(1)).join(', '),
  )
  const doubt =
    correlation < LEAST_CORRELATION
      ? ' That is poor, so check it: is it the same patient, and does it need a --turn by 180 degrees?'
      : ''
  control.warn?.(
    `The fit has moved the image by ${shift} mm and turned it by ${turns} degrees, to a correlation of ${correlation.toFixed(3)}.${doubt}`,
  )
  return { ...volume, grid }
}
