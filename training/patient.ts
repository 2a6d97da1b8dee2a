// A random body as a PET/CT would show it: bent, textured, and with an activity that is blurred and a little out of place.
import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64'
import type { RandomGenerator } from 'pure-rand/types/RandomGenerator'
import { centredGrid, type Grid, vec3, type Volume, voxelCount } from '../src-shared/scan/volume'
import { resample } from '../src-shared/scan/resample'
import { type BodyKind, randomBody } from '../src-worker/simulation/phantoms/random-body'
import { rasterise } from '../src-worker/simulation/phantoms/rasterise'

const PIXEL_MM = 2.2
export const SLICES = 10

/** Rounds of [1 2 1] / 4 along an axis add half a voxel squared each. */
function blurred({ grid, values }: Volume, sigmaMm: number): Volume {
  const strides = [1, grid.size[0], grid.size[0] * grid.size[1]]
  let result = values
  strides.forEach((stride, axis) => {
    const variance = (sigmaMm / grid.spacingMm[axis]) ** 2
    const rounds = Math.ceil(2 * variance)
    for (let round = 0; round < rounds; round++) {
      const old = result
      result = old.map(
        (value, i) =>
          value + (variance / rounds / 2) * ((old[i - stride] ?? value) + (old[i + stride] ?? value) - 2 * value),
      )
    }
  })
  return { grid, values: result }
}

/** Each pixel takes the value that lies (dx, dy) pixels away. */
function warped(values: Float32Array, { size }: Grid, dx: Float32Array, dy: Float32Array): Float32Array {
  return values.map((_, i) => {
    const [x, y] = [Math.floor(dx[i]), Math.floor(dy[i])]
    const row = (at: number): number => (1 - dx[i] + x) * (values[at] ?? 0) + (dx[i] - x) * (values[at + 1] ?? 0)
    const at = i + x + y * size[0]
    return (1 - dy[i] + y) * row(at) + (dy[i] - y) * row(at + size[0])
  })
}

export function randomPatient(kind: BodyKind, generator: RandomGenerator): { activity: Volume; muPerCm: Volume } {
  const between = (low: number, high: number): number => low + (high - low) * uniformFloat64(generator)
  const phantom = randomBody(kind, generator)
  const [pixels, sliceMm, zMm] = [2 * Math.ceil((phantom.radiusMm + 25) / PIXEL_MM), between(3, 4.2), between(-50, 50)]
  const grid = centredGrid([pixels, pixels, SLICES], [PIXEL_MM, PIXEL_MM, sliceMm], [0, 0, zMm])
  /** Smooth noise of about this size, between -1 and 1. */
  const noise = (sizeMm: number): Float32Array => {
    const coarse = centredGrid(
      vec3((c) => Math.ceil((grid.size[c] * grid.spacingMm[c]) / sizeMm) + 2),
      [sizeMm, sizeMm, sizeMm],
      [0, 0, zMm],
    )
    return resample(
      { grid: coarse, values: Float32Array.from({ length: voxelCount(coarse) }, () => between(-1, 1)) },
      grid,
    ).values
  }

  const { activity, muPerCm: mu } = rasterise(phantom.parts, grid)
  const [fatPlanes, vessels, patches, grain, broad] = [
    noise(between(14, 30)),
    noise(between(5, 8)),
    noise(between(25, 45)),
    noise(between(7, 12)),
    noise(between(20, 50)),
  ]
  const [fatShare, vesselMu, graininess] = [
    kind === 'head' ? 0 : between(0, 0.2),
    between(0.03, 0.12),
    between(0.1, 0.7),
  ]
  for (let i = 0; i < mu.length; i++) {
    if (activity[i] === 0) continue
    if (mu[i] > 0.015 && mu[i] < 0.042) {
      const denser =
        vesselMu * Math.max(0, vessels[i] + 0.4 * patches[i] - 0.35) +
        0.005 * patches[i] +
        (0.008 * ((Math.floor(i / pixels) % pixels) - pixels / 2)) / 40
      activity[i] = Math.max(0.1, activity[i] + 15 * denser)
      mu[i] = Math.max(0.005, Math.min(0.1, mu[i] + denser))
    } else if (mu[i] > 0.096 && mu[i] < 0.102 && activity[i] < 1.3 && Math.abs(fatPlanes[i]) < fatShare) {
      mu[i] = 0.088
      activity[i] *= 0.6
    }
    activity[i] *= Math.exp(graininess * grain[i] + 0.35 * broad[i])
  }

  const [bend, slip] = [between(3, 12) / PIXEL_MM, between(0, 4) / PIXEL_MM]
  const [dx, dy] = [0, 1].map(() =>
    blurred({ grid, values: noise(between(45, 90)) }, 3).values.map((value) => bend * value),
  )
  const [px, py] = [dx, dy].map((shift) => {
    const [local, whole] = [noise(80), between(-0.6, 0.6)]
    return shift.map((value, i) => value + slip * (local[i] + whole))
  })
  const petMm = between(4.2, 5.8)
  const petPixels = 2 * Math.floor((pixels * PIXEL_MM) / petMm / 2)
  const pet = blurred({ grid, values: warped(activity, grid, px, py) }, between(0.5, 4))
  return {
    activity: resample(pet, centredGrid([petPixels, petPixels, SLICES], [petMm, petMm, sliceMm], [0, 0, zMm])),
    muPerCm: { grid, values: warped(mu, grid, dx, dy) },
  }
}
