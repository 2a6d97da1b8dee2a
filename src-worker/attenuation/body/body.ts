import type { ScannerGrid, ScannerImage } from '../../../src-shared/scan/placement'
import { fillOf } from './skin'

/** What is known of the patient so far. The map is tissue x the share of a voxel under the skin, plus the couch. */
export interface Body {
  grid: ScannerGrid
  activity: Float32Array
  /** Below the skin that the activity shows. */
  outlineMm: Float32Array
  /** How far outside that the attenuation puts the skin. */
  shiftMm: Float32Array
  /** In 1/mm. It goes on a little beyond the skin, so that the skin is no edge in it. */
  tissue: Float32Array
  /** One slice that stands for all, in 1/mm, where the couch is estimated and not given. */
  couch?: Float32Array
  /** Above zero wherever the whole field shows activity, also in specks and beyond `grid`. */
  seen?: ScannerImage
}

export function depthsOf({ outlineMm, shiftMm }: Body): Float32Array {
  return outlineMm.map((depth, voxel) => depth + shiftMm[voxel])
}

/** The mean over the slices. */
export function crossSectionMm2({ grid: { size, spacingMm }, outlineMm }: Body): number {
  return (outlineMm.filter((depth) => depth > 0).length * spacingMm[0] * spacingMm[1]) / size[2]
}

/** In 1/mm. */
export function mapOf({ grid, outlineMm, shiftMm, tissue, couch }: Body): Float32Array {
  const map = new Float32Array(tissue.length)
  for (let voxel = 0; voxel < map.length; voxel++) {
    const fill = fillOf(outlineMm[voxel] + shiftMm[voxel], grid)
    map[voxel] = fill * tissue[voxel] + (couch ? (1 - fill) * couch[voxel % couch.length] : 0)
  }
  return map
}
