import { vec3 } from '../../src-shared/scan/volume'
import type { PhantomName } from '../../src-shared/settings/simulation'
import { nemaPhantom } from './phantoms/nema'
import type { Phantom } from './phantoms/phantom'
import { rasterise } from './phantoms/rasterise'
import { syntheticPhantom } from './phantoms/synthetic'
import { torsoPhantom } from './phantoms/torso'
import type { ScanObject } from './scan-object'

const VOXEL_MM = 4

const PHANTOMS: Record<PhantomName, () => Phantom> = {
  synthetic: syntheticPhantom,
  nema: nemaPhantom,
  torso: torsoPhantom,
}

export function namedPhantom(name: PhantomName): ScanObject {
  return phantomObject(PHANTOMS[name]())
}

export function phantomObject(phantom: Phantom, scale = 1): ScanObject {
  // Odd, so that a plane passes through z = 0.
  const slicesIn = (lengthMm: number): number => 2 * Math.floor((lengthMm * scale - VOXEL_MM) / VOXEL_MM / 2) + 1
  const [bottomMm, topMm] = phantom.parts[0].solid.zRangeMm
  const { inhaled } = phantom
  return {
    extent: {
      centreMm: [0, 0, 0],
      radiusMm: phantom.radiusMm * scale,
      voxelMm: VOXEL_MM,
      sliceMm: VOXEL_MM,
      slices: slicesIn(phantom.scanLengthMm),
      maxSlices: slicesIn(2 * Math.min(-bottomMm, topMm)),
    },
    warnings: [],
    sample: (grid) =>
      rasterise(phantom.parts, {
        ...grid,
        originMm: vec3((c) => grid.originMm[c] / scale),
        spacingMm: vec3((axis) => grid.spacingMm[axis] / scale),
      }),
    scaled: (factor) => phantomObject(phantom, scale * factor),
    inhaled: inhaled && ((inhaleMm) => phantomObject(inhaled(inhaleMm / scale), scale)),
  }
}
