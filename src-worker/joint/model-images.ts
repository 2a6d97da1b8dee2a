// What a model sees of the joint fit, in a run as in its training.
import type { ScannerGrid } from '../../src-shared/scan/placement'
import { vec3 } from '../../src-shared/scan/volume'
import { type Body, fillOf, finerMap } from './body'
import { boxOf, gridOver, regrid } from '../imaging/boxes'

const VOXEL_MM = 4

export interface ModelImages {
  grid: ScannerGrid
  activity: Float32Array
  /** Of the body, without a couch. */
  muPerMm: Float32Array
}

export function modelImages(body: Body): ModelImages {
  const slices = 1 + Math.floor(((body.grid.size[2] - 1) * body.grid.spacingMm[2]) / VOXEL_MM + 0.5)
  const lattice: ScannerGrid = {
    size: [2, 2, slices],
    spacingMm: vec3(() => VOXEL_MM),
    originMm: vec3((axis) => (VOXEL_MM * (axis === 2 ? 1 - slices : -1)) / 2),
  }
  const muPerMm = body.muPerMm.map((mu, voxel) => (fillOf(body.depthMm[voxel], body.grid) > 0 ? mu : 0))
  const grid = gridOver(lattice, boxOf(body.grid))
  return {
    grid,
    muPerMm: regrid(finerMap({ ...body, muPerMm }, grid), grid),
    activity: regrid({ grid: body.grid, values: body.activity }, grid),
  }
}
