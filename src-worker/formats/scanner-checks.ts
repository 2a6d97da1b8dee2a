import { InputError } from '../../src-shared/errors'
import type { CylindricalScanner } from '../../src-shared/scan/scanner'

/** Refuses a ring scanner whose numbers are each valid but describe no lines of response together. */
export function checkRingScanner(path: string, scanner: CylindricalScanner): void {
  const { segments, rings, radialBins, detectorsPerRing } = scanner
  const fault = (text: string): InputError => new InputError(`${path}: ${text}`)
  segments.forEach(({ minRingDifference: min, maxRingDifference: max, planes }, index) => {
    if (min > max || Math.max(-min, max) >= rings) {
      throw fault(`a scanner of ${rings} rings has no ring differences from ${min} to ${max}. Correct one of them.`)
    }
    if (index > 0 && min <= segments[index - 1].maxRingDifference) {
      throw fault(`the segment of ring differences ${min} to ${max} overlaps or precedes the one before. Correct it.`)
    }
    const nearest = Math.max(0, min, -max)
    const maxPlanes = min === max ? rings - nearest : 2 * (rings - nearest) - 1
    if (planes > maxPlanes) {
      throw fault(
        `the segment of ring differences ${min} to ${max} has ${planes} planes, but ${rings} rings give at most ` +
          `${maxPlanes}. Correct the number of rings or the segment.`,
      )
    }
  })
  if (!segments.some((segment) => segment.minRingDifference + segment.maxRingDifference === 0)) {
    throw fault('no segment is centred on ring difference 0. Give a sinogram that includes segment 0.')
  }
  if (scanner.radialSpacingMm === null && radialBins > detectorsPerRing) {
    throw fault(
      `${detectorsPerRing} detectors per ring cannot give ${radialBins} radial bins without arc correction. ` +
        'Check both numbers, and whether the data is arc-corrected.',
    )
  }
}
