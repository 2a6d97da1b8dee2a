import { voxelCount } from '../../src-shared/scan/volume'
import { fillOf } from '../../src-worker/joint/body'

/** Fat around lean tissue, which takes up `contrast` times as much. */
export function ellipticBody(grid, { radiusMm, contrast = 2.5, density = 1 }) {
  const [columns, rows] = grid.size
  const depthMm = Float32Array.from({ length: voxelCount(grid) }, (_, voxel) => {
    const [x, y] = [voxel % columns, Math.floor(voxel / columns) % rows].map(
      (n, c) => grid.originMm[c] + n * grid.spacingMm[c],
    )
    return Math.max(-48, Math.min(48, radiusMm - Math.hypot(x / 1.15, 1.15 * y)))
  })
  return {
    grid,
    depthMm,
    edgeMm: depthMm.slice(),
    counts: new Array(grid.size[2]).fill(100),
    muPerMm: depthMm.map((depth) => density * fillOf(depth, grid) * (depth > 20 ? 0.01 : 0.0087)),
    activity: depthMm.map((depth) => (depth > 20 ? contrast : fillOf(depth, grid))),
  }
}
