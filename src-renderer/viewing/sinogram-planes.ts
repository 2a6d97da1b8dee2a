import type { Description } from '../../src-shared/project/description'
import { geometryOf } from '../../src-shared/scan/geometry'

/** The plane nearest to a height in the patient, in the segment that lies `offset` from the direct one. */
export function planeNear({ scanner, placement }: Description, offset: number, zMm: number): number {
  if (!scanner) return 0
  const { segments } = geometryOf(scanner)
  const { firstPlane, planes, planeSpacingMm } =
    segments[(segments.length >> 1) + offset] ?? segments[segments.length >> 1]
  const inScannerMm = placement ? placement.axisSigns[2] * (zMm - placement.centreMm[2]) : zMm
  return firstPlane + Math.max(0, Math.min(planes - 1, Math.round(inScannerMm / planeSpacingMm + (planes - 1) / 2)))
}
