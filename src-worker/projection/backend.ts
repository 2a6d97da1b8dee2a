import type { Geometry } from '../../src-shared/scan/geometry'
import type { ScannerGrid } from '../../src-shared/scan/placement'
import type { ViewSource } from '../../src-shared/scan/sinogram'
import type { Vec3 } from '../../src-shared/scan/volume'
import type { BackgroundSource } from './background'
import type { Field, FieldKind, Formula, ImageField, LorField, PlaneField, SliceField } from './field'
import type { PhotonOrder } from './photons'
import type { TailLimits, TailTerm, Trues } from './tail-cells'

/** The projector: which lines, which voxels, and at what scale. */
export interface System {
  geometry: Geometry
  grid: ScannerGrid
  /** Scales TOF projections and their adjoint. Non-TOF projections are plain line integrals in mm. */
  countsPerMm: number
  /** 'circle' leaves out the voxels beyond the grid's inscribed circle. */
  support: 'circle' | 'grid'
  /** Leaves out more, in every slice: per image row, the first voxel that is kept and the first one after those. */
  outline?: number[]
}

/** Counts are Poisson with mean[i,t] = efficiency[i] * factor[i] * (A activity)[i,t] + background[i,t]. */
export interface Measurement {
  counts: ViewSource
  background?: BackgroundSource
  /** [plane, view, radial] */
  efficiency?: Float32Array
  /** As every pass on it will say. */
  skipsFit?: boolean
}

/** The views whose number leaves the remainder `index` when divided by `count`. */
export interface Subset {
  index: number
  count: number
}

export const SUPPORT_MARGIN = 8

export const ALL_VIEWS: Subset = { index: 0, count: 1 }

/**
 * Where a pass gets each LOR's attenuation factor f = exp(-s): from `factors`, or as the value that maximises the
 * likelihood, which is then written to `factors`. 'bounded' keeps f <= 1. An estimate is 0 where the data leaves s
 * undetermined: on a LOR without counts above the background, or without activity.
 */
export type FactorRule = 'given' | 'bounded' | 'free'

/** One walk through the data. With q = efficiency * A activity, it writes those outputs that are named. */
export interface Pass {
  activity: ImageField
  factors: LorField
  rule: FactorRule
  subset?: Subset
  /** The two halves of the EM step: A'(efficiency f counts / mean) and A'(efficiency f). */
  gradient?: { ratio: ImageField; sensitivity: ImageField }
  /** Per LOR: the sum of q over TOF bins, and the counts that the model takes for trues, sum(counts f q / mean). */
  totals?: { unattenuated: LorField; trues: LorField }
  /** Nobody will look at the fit, so a backend may leave it at zero. */
  skipsFit?: boolean
  /** The gradient will be read there alone, so a backend may leave the rest as it is. */
  within?: 'support'
  /** The given factors are the same in all passes on this data that say so. A backend may then walk only the bins with counts. */
  keepsFactors?: boolean
}

/** How well the model of a pass matches the counts in its views. */
export interface Fit {
  /** sum(counts ln(counts / mean) - counts + mean): how far the log-likelihood lies below that of a perfect fit. */
  divergence: number
  /** sum((mean - counts)^2) */
  squaredError: number
}

/** The device is gone or out of memory. Every later result of its backend is rejected with this, and `close` still works. */
export class BackendLost extends Error {
  override readonly name = 'BackendLost'
}

/**
 * Holds arrays and computes on them. Operations take effect in the order of their calls; only reading a result waits.
 * Methods are written against this interface alone.
 */
export interface Backend {
  readonly name: 'cpu' | 'webgpu' | 'reference'
  /** For people: "WebAssembly SIMD, 8 threads". */
  readonly description: string
  readonly system: System

  /** New arrays, zero unless values are given. They live until they are released or the backend is closed. */
  image(values?: ArrayLike<number>): ImageField
  /** With 'support' a backend may leave out what `assign` then may. */
  lors(values?: ArrayLike<number>, within?: 'support'): LorField
  slices(values?: ArrayLike<number>): SliceField
  planes(values: ArrayLike<number>): PlaneField
  release(...fields: Field[]): void
  /** The array may lie in shared memory. */
  read(field: ImageField | LorField): Promise<Float32Array>
  readSlices(field: SliceField): Promise<Float64Array>

  /**
   * target = formula, element by element. With 'support' a backend may leave out the voxels outside the projector's support,
   * and the LORs more than `SUPPORT_MARGIN` bins and views from any that meets it.
   */
  assign(target: Field, formula: Formula, within?: 'support'): void
  /** Sums a formula of images in each slice, or a formula over all its elements into every entry of the target. 'support' says that it is zero where `assign` may leave it out. */
  sum(target: SliceField, formula: Formula, over: 'each-slice' | 'all', within?: 'support'): void

  /** The non-TOF projector B and its adjoint. With a subset, `project` leaves the other views' values as they are. */
  project(image: ImageField, target: LorField, subset?: Subset): void
  backProject(lors: LorField, target: ImageField, subset?: Subset): void
  /** The TOF projector A, for `viewCount` views from `firstView`, as [view, plane, radial, tof]. */
  projectTof(image: ImageField, firstView: number, viewCount: number): Promise<Float32Array>

  /** The same without a copy, where the values lie in shared memory. They last until `use` returns. */
  lendTof?(image: ImageField, firstView: number, viewCount: number, use: (values: Float32Array) => void): void

  /** Takes the data that `pass` and `backProjectCounts` work on. */
  load(measurement: Measurement): void
  /** Says that the data is not needed again, so that its memory can serve other fields. */
  unload?(): void
  /** target = A' counts */
  backProjectCounts(target: ImageField): void
  pass(pass: Pass): Promise<Fit>

  /** Where the device can follow photons: the sums of their pairs. */
  follow?(order: PhotonOrder): Promise<Float64Array>
  /** Where it can find the tails of the loaded data, and sum over them: to all their cells. */
  markTails?(trues: Trues, limits: TailLimits): void
  sumTails?(term: TailTerm): Promise<Float32Array>

  close(): Promise<void>
}

/** Returns the function that sums a formula over all its elements. It asks at once, and only its result waits. */
export function summer(backend: Backend, within?: 'support'): (terms: Formula) => Promise<number> {
  const sums = backend.slices()
  return (terms) => {
    backend.sum(sums, terms, 'all', within)
    return backend.readSlices(sums).then(([sum]) => sum)
  }
}

/** A field's elements along its three axes, fastest first. */
export function sizeOf({ grid, geometry }: System, kind: FieldKind): Vec3 {
  if (kind === 'lors') return [geometry.radialOffsetsMm.length, geometry.viewAnglesRad.length, geometry.planes]
  return kind === 'image' ? grid.size : [grid.size[2], 1, 1]
}
