import { addTo, type Grid, vec3, voxelCount } from '../../src-shared/scan/volume'
import type { PhantomName } from '../../src-shared/settings/simulation'
import { nemaPhantom } from './phantoms/nema'
import type { Part, Phantom } from './phantoms/phantom'
import { rasterise } from './phantoms/rasterise'
import { syntheticPhantom } from './phantoms/synthetic'
import { torsoPhantom } from './phantoms/torso'
import type { Maps, ScanObject } from './scan-object'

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
  const { inhaled, probes } = phantom
  const sampled = (parts: Part[], grid: Grid): Maps =>
    rasterise(parts, {
      ...grid,
      originMm: vec3((c) => grid.originMm[c] / scale),
      spacingMm: vec3((axis) => grid.spacingMm[axis] / scale),
    })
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
    sample: (grid) => sampled(phantom.parts, grid),
    painted: (valueOf, grid) =>
      sampled(
        phantom.parts.map((part) => ({ ...part, activity: valueOf(part) })),
        grid,
      ).activity,
    labelled:
      probes &&
      ((grid) =>
        probes
          .map((solid, n) =>
            sampled([{ solid, activity: 1, muPerCm: 0 }], grid).activity.map((share) => (share > 0.5 ? n + 1 : 0)),
          )
          .reduce<Float32Array>((a, b) => addTo(a, b), new Float32Array(voxelCount(grid)))),
    scaled: (factor) => phantomObject(phantom, scale * factor),
    inhaled: inhaled && ((inhaleMm) => phantomObject(inhaled(inhaleMm / scale), scale)),
  }
}
