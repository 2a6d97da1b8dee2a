import { lorCount } from '../../../src-shared/scan/geometry'
import { voxelCount } from '../../../src-shared/scan/volume'
import type { System } from '../backend'
import type { Batch } from './batches'
import type { Device } from './device'
import { NoGpu } from './gpu-backend'
import type { DeviceArray, Kernel } from './kernel'
import { backShader, BATCH, forwardShader, PACK, UNPACK } from './projector-shaders'
import { quadCount, systemTables, type SystemTables, TABLE_FUNCTIONS } from './system-tables'

/** Enough threads to fill a large GPU, in little of its memory. */
const WORK_BYTES = 64 * 2 ** 20
/** Bounds the loop of one thread in the back projection. */
const MAX_VIEWS_PER_BATCH = 128

function requireFit(limitBytes: number, needs: Record<string, number>): void {
  for (const [what, bytes] of Object.entries(needs)) {
    if (bytes <= limitBytes) continue
    const [needed, limit] = [bytes, limitBytes].map((count) => count.toLocaleString('en-US'))
    throw new NoGpu(`${what} takes ${needed} bytes, but a buffer on this GPU holds at most ${limit}.`)
  }
}

/** Projects a batch of views from a packed image into `work`, and from there back into packed sums. */
export class Projector {
  readonly viewsPerBatch: number
  readonly lanes: number
  private readonly voxels: number
  private readonly tables: SystemTables
  private readonly arrays: Record<'tables' | 'work' | 'image' | 'sums' | 'sensitivity', DeviceArray>

  constructor(
    private readonly device: Device,
    private readonly system: System,
  ) {
    const { geometry, grid } = system
    const { maxBufferBytes } = device.opened
    this.lanes = geometry.planes * geometry.radialOffsetsMm.length
    this.voxels = voxelCount(grid)
    this.tables = systemTables(system)
    const viewBytes = 16 * (quadCount(system) + 1) * this.lanes
    requireFit(maxBufferBytes, {
      'An image': 4 * this.voxels,
      'A sinogram without TOF bins': 4 * lorCount(geometry),
      'One view': viewBytes,
      'The geometry': this.tables.values.byteLength,
    })
    const fitting = Math.max(1, Math.floor(Math.min(WORK_BYTES, maxBufferBytes) / viewBytes))
    this.viewsPerBatch = Math.min(fitting, MAX_VIEWS_PER_BATCH, geometry.viewAnglesRad.length)
    this.arrays = {
      tables: device.upload(this.tables.values, 'vec4f'),
      work: device.allocate((this.viewsPerBatch * viewBytes) / 4, 'vec4f'),
      image: device.allocate(this.voxels),
      sums: device.allocate(this.voxels),
      sensitivity: device.allocate(this.voxels),
    }
  }

  /** Gives a kernel the system's constants and the batch's addressing, and `work` to read. */
  inBatch(batch: Batch, kernel: Kernel): Kernel {
    return this.inSystem({
      ...kernel,
      code: BATCH + kernel.code,
      reads: { ...kernel.reads, work: kernel.writes?.work ? undefined : this.arrays.work },
      integers: { ...kernel.integers, ...batch },
      reals: { ...kernel.reals, countsPerMm: this.system.countsPerMm },
    })
  }

  /** Runs a kernel that may write `work`, with a thread for each LOR of the batch. */
  forEachLor(batch: Batch, kernel: Kernel, stepsPerQuad = 1): void {
    const whole = this.inBatch(batch, { ...kernel, writes: { ...kernel.writes, work: this.arrays.work } })
    this.device.forEach(batch.viewCount * this.lanes, whole, stepsPerQuad * quadCount(this.system))
  }

  pack(image: DeviceArray): void {
    const kernel = { code: PACK, reads: { image }, writes: { packedImage: this.arrays.image } }
    this.device.forEach(this.voxels, this.onLines(this.inSystem(kernel)))
  }

  /** With `screened`, a LOR whose note is zero is skipped. */
  forward(batch: Batch, { tof, screened = false }: { tof: boolean; screened?: boolean }): void {
    const [nx, ny] = this.system.grid.size
    const quads = tof ? quadCount(this.system) : 1
    const kernel = this.inBatch(batch, {
      code: forwardShader(tof),
      reads: { packedImage: this.arrays.image },
      writes: { work: this.arrays.work },
      integers: { screened: Number(screened) },
    })
    const steps = (Math.max(nx, ny) * (tof ? this.tables.quadsInReach : 1)) / quads
    this.device.forEach(batch.viewCount * quads * this.lanes, this.onLines(kernel), steps)
  }

  clearSums(): void {
    this.device.clear(this.arrays.sums)
    this.device.clear(this.arrays.sensitivity)
  }

  back(batch: Batch, { tof, withSensitivity = false }: { tof: boolean; withSensitivity?: boolean }): void {
    const { geometry, grid } = this.system
    const kernel = this.inBatch(batch, {
      code: backShader(tof, withSensitivity),
      writes: { packedImage: this.arrays.sums, sensitivity: withSensitivity ? this.arrays.sensitivity : undefined },
    })
    // A voxel meets about two lines of a view, and two planes of a segment, or more where those lie closer than voxels.
    const lines = 2 * Math.max(1, geometry.radialOffsetsMm.length / Math.min(grid.size[0], grid.size[1]))
    const planes = 2 * Math.max(geometry.segments.length, geometry.planes / grid.size[2])
    const steps = batch.viewCount * lines * planes * (tof ? this.tables.quadsInReach : 1)
    this.device.forEach(this.voxels, this.onLines(kernel), steps)
  }

  unpack(which: 'sums' | 'sensitivity', image: DeviceArray): void {
    const kernel = { code: UNPACK, reads: { packedImage: this.arrays[which] }, writes: { image } }
    this.device.forEach(this.voxels, this.inSystem(kernel))
  }

  private inSystem(kernel: Kernel): Kernel {
    return { ...kernel, code: this.tables.constants + kernel.code }
  }

  /** Only where needed, because the model's kernel already binds the eight arrays that every adapter allows. */
  private onLines(kernel: Kernel): Kernel {
    return { ...kernel, code: TABLE_FUNCTIONS + kernel.code, reads: { ...kernel.reads, tables: this.arrays.tables } }
  }
}
