// A timing calibration as a file: [(clock, offset, FWHM), ring of blocks, block], in ps.
import { InputError } from '../../../src-shared/errors'
import { type Calibration, clockSpreadPs } from '../../../src-shared/results/report'
import type { CylindricalScanner } from '../../../src-shared/scan/scanner'
import { slicesOf, sumOf } from '../../../src-shared/scan/volume'
import { formatShape } from '../../../src-shared/text'
import { writeNpy } from '../../formats/numpy/npy'
import type { Input } from '../../formats/types'
import { blocksOf } from './blocks'

/** As shares of the stated FWHM. Beyond these the response to a shift does not hold. */
export const [MOST_SHIFT, MOST_WIDENING] = [0.6, 0.6]

export function writeCalibration(path: string, { clocksPs, offsetPs, fwhmPs }: Calibration): Promise<void> {
  const clocks = clocksPs.flat()
  const values = Float32Array.from([...clocks, ...clocks.map(() => offsetPs), ...clocks.map(() => fwhmPs)])
  return writeNpy(path, values, [3, clocksPs.length, clocksPs[0].length])
}

export async function readCalibration(input: Input, scanner: CylindricalScanner): Promise<Calibration> {
  const { around, along } = blocksOf(scanner)
  const fault = (fact: string): InputError =>
    new InputError(`${input.path} ${fact}. Give the timing.npy that a run has written for this scanner.`)
  if (input.kind !== 'array') throw fault(`is no timing calibration, but ${input.format} data`)
  if (formatShape(input.shape) !== formatShape([3, along, around]))
    throw fault(
      `has the shape ${formatShape(input.shape)}, but this scanner's blocks need ${formatShape([3, along, around])}`,
    )
  const values = await input.read()
  if (!values.every(Number.isFinite)) throw fault('holds NaN or infinite values')
  const [clocks, offsets, widths] = slicesOf(values, 3)
  const rounded = (ps: number): number => Math.round(10 * ps) / 10
  const [offsetPs, fwhmPs] = [offsets, widths].map((all) => rounded(sumOf(all) / all.length))
  const statedPs = scanner.tof?.fwhmPs ?? 0
  const calibration = { offsetPs, fwhmPs, clocksPs: slicesOf(clocks, along).map((ring) => Array.from(ring, rounded)) }
  const shiftPs = Math.hypot(offsetPs, Math.SQRT2 * clockSpreadPs(calibration))
  if (Math.abs(fwhmPs / statedPs - 1) > MOST_WIDENING)
    throw fault(`has a resolution of ${fwhmPs} ps, which is too far from the scan's ${Math.round(statedPs)} ps`)
  if (shiftPs > 2 * MOST_SHIFT * statedPs)
    throw fault(`shifts events by ${Math.round(shiftPs)} ps, which is more than can be corrected`)
  return calibration
}
