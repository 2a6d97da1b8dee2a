// Does the grid hold the counts?
import { formatPercent } from '../../../src-shared/text'
import type { System } from '../../projection/backend'
import { supportCircle } from '../../projection/support'
import { type BodyCounts, shareOfLines, shareOfPlanes } from './body-lines'

/** Of the body's counts. */
const NOTABLE_SHARE = 0.02

export function gridWarnings(system: System, body: BodyCounts, path: string): string[] {
  const { geometry, grid } = system
  const {
    centreMm: [x, y],
    radiusMm,
  } = supportCircle(system)
  const [halfWidth, halfHeight, halfLength] = grid.size.map((size, axis) => (size * grid.spacingMm[axis]) / 2)
  const across = shareOfLines(body, geometry, (angleRad, offsetMm) => {
    const [cos, sin] = [Math.cos(angleRad), Math.sin(angleRad)]
    return (
      Math.abs(offsetMm - x * cos - y * sin) >
      Math.min(radiusMm, halfWidth * Math.abs(cos) + halfHeight * Math.abs(sin))
    )
  })
  const middleMm = grid.originMm[2] + halfLength - grid.spacingMm[2] / 2
  const along = shareOfPlanes(body, (zMm) => Math.abs(zMm - middleMm) > halfLength + 0.01)
  const warnings: string[] = []
  function warn(share: number, where: string, offsetMm: number, voxelMm: number, sizeMm: number): void {
    if (share <= NOTABLE_SHARE) return
    const cause =
      offsetMm > 1.5 * voxelMm
        ? `Its middle lies ${Math.round(offsetMm)} mm off the scanner's centre. Correct its position, or add --centre-images.`
        : `It spans only ${Math.round(sizeMm)} mm. Give a larger one.`
    warnings.push(
      `The grid of ${path} misses ${formatPercent(share)} of the body's counts ${where}, so the image will be wrong. ${cause}`,
    )
  }
  warn(across, 'across the scanner', Math.hypot(x, y), grid.spacingMm[0], 2 * Math.min(halfWidth, halfHeight))
  warn(along, 'along the axis', Math.abs(middleMm), grid.spacingMm[2] / 3, 2 * halfLength)
  return warnings
}
