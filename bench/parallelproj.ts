// Calls a libparallelproj 2 that the user has built, on the same LORs and voxels as our projector.
import koffi from 'koffi'
import { lorCount, planeZMm, slopeOf } from '../src-shared/scan/geometry'
import type { System } from '../src-worker/projection/backend'

/** Its own default; ours reaches further. */
const TOF_SIGMAS = 3
const TOF_PARAMETERS =
  'float *start, float *end, float *image, float *origin, float *voxel, float *values, size_t lors, int *size, ' +
  'float binWidth, float *sigma, float *offset, float sigmas, short bins, uint8_t sigmaPerLor, uint8_t offsetPerLor, ' +
  'int device, int threadsPerBlock'

export interface PeerProjector {
  /** [view, plane, radial, tof] */
  forward(image: Float32Array): Float32Array
  back(values: Float32Array): Float32Array
}

/** Both ends of each LOR as (z, y, x), the order of our image's axes, with the TOF index growing from start to end. */
function endPoints({ geometry, grid }: System): [Float32Array, Float32Array] {
  const reachMm = Math.sign(geometry.tof?.binStepMm ?? 1) * grid.size[0] * grid.spacingMm[0]
  const ends = [new Float32Array(3 * lorCount(geometry)), new Float32Array(3 * lorCount(geometry))] as const
  let at = 0
  for (const phi of geometry.viewAnglesRad) {
    for (const segment of geometry.segments) {
      for (let plane = 0; plane < segment.planes; plane++) {
        for (const r of geometry.radialOffsetsMm) {
          for (const [end, l] of [-reachMm, reachMm].entries()) {
            const z = planeZMm(segment, plane) + l * slopeOf(geometry, segment, r)
            ends[end].set([z, r * Math.sin(phi) + l * Math.cos(phi), r * Math.cos(phi) - l * Math.sin(phi)], at)
          }
          at += 3
        }
      }
    }
  }
  return [...ends]
}

export function openParallelproj(path: string, threads: number): (system: System) => PeerProjector {
  // OpenMP reads this when the library is loaded. Its idle threads must not spin while ours are timed.
  process.env.OMP_NUM_THREADS = String(threads)
  process.env.OMP_WAIT_POLICY = 'passive'
  const library = koffi.load(path)
  const [forward, back] = ['fwd', 'back'].map((way) => library.func(`void joseph3d_tof_sino_${way}(${TOF_PARAMETERS})`))
  return (system) => {
    const { geometry, grid } = system
    if (!geometry.tof) throw new Error('The benchmark needs TOF.')
    const { bins, binStepMm, sigmaMm } = geometry.tof
    const ends = endPoints(system)
    const [origin, voxel] = [grid.originMm, grid.spacingMm].map((xyz) => Float32Array.from(xyz).reverse())
    const size = Int32Array.from(grid.size).reverse()
    const tof = [Math.abs(binStepMm), Float32Array.of(sigmaMm), Float32Array.of(0), TOF_SIGMAS, bins, 0, 0]
    const call = (way: typeof forward, image: Float32Array, values: Float32Array): void =>
      way(...ends, image, origin, voxel, values, lorCount(geometry), size, ...tof, 0, 64)
    const [values, image] = [new Float32Array(lorCount(geometry) * bins), new Float32Array(size[0] * size[1] * size[2])]
    return {
      forward: (activity) => (call(forward, activity, values), values),
      back: (weights) => (call(back, image.fill(0), weights), image),
    }
  }
}
