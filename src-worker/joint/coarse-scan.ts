import { type Geometry, lorCount, planeZMm, viewLength } from '../../src-shared/scan/geometry'
import type { ScannerGrid } from '../../src-shared/scan/placement'
import type { ViewSource } from '../../src-shared/scan/sinogram'
import { slicesOf, sumOf, vec3 } from '../../src-shared/scan/volume'
import { sharedFloats } from '../crew/shared-memory'
import { heldViews } from '../formats/bytes/shared-views'
import { SpilledViews } from '../formats/spilled-views'
import { type Backend, type Subset, type System } from '../projection/backend'
import { type BackgroundSource, factored } from '../projection/background'
import { type Formula, type LorField, single } from '../projection/field'
import { type BackendChoice, openBackend } from '../projection/open-backend'
import { copyPlanes, totalAndPeaks } from '../projection/rows/gather'
import { overProjection, overViews, type Planes, shapeOf } from '../projection/rows/planes'
import { withScope } from '../projection/scope'
import { orderedSubsets } from '../projection/subsets'
import { allOf, type CoarseBed } from './coarse-bed'
import { RADIAL_MM } from './mashing'

const [VIEWS_PER_SUBSET, MOST_SUBSETS] = [7, 4]

/** Trues are projected in pieces of about this many bins, since a backend keeps the memory that it has once needed. */
const PIECE_BINS = 2 ** 20

/** Shows TOF data to `visit`, some views at a time. */
export type Pieces = (visit: (planes: Planes) => void) => Promise<void>

/** A mashed scan. TOF data is [view, plane, radial, tof], and values per LOR are [plane, view, radial]. */
export interface CoarseData {
  geometry: Geometry
  countsPerMm: number
  /** An exam's are not held in memory. */
  counts: Float32Array | ViewSource
  efficiency: Float32Array
  /** s of the hardware. */
  fixedIntegrals: Float32Array
  /** The variance of a count, which is 1 unless the data has been rescaled. */
  dispersion: number
  beds?: CoarseBed[]
}

export type MashedData = Omit<CoarseData, 'fixedIntegrals'>

export const bedsOf = ({ beds, geometry, efficiency }: MashedData): CoarseBed[] =>
  beds ?? [{ ...allOf(geometry), centreMm: 0, ownCentreMm: 0, efficiency }]

/** Voxels over the whole field, of the size that bins are mashed to. */
export function fieldGrid({ radialOffsetsMm: offsets, segments }: Geometry): ScannerGrid {
  const pixelMm = Math.max(RADIAL_MM, offsets[offsets.length >> 1] - offsets[(offsets.length >> 1) - 1] || 0)
  const pixels = 2 * Math.ceil(Math.max(...offsets.map(Math.abs)) / pixelMm)
  const longest = segments.reduce((a, b) => (b.planes > a.planes ? b : a))
  return {
    size: [pixels, pixels, longest.planes],
    spacingMm: [pixelMm, pixelMm, longest.planeSpacingMm],
    originMm: vec3((axis) => (axis === 2 ? planeZMm(longest, 0) : ((1 - pixels) / 2) * pixelMm)),
  }
}

/** A mashed scan on one grid. */
export class CoarseScan {
  readonly subsets: Subset[]
  /** Randoms and scatter. */
  background: BackgroundSource
  /** The background in each LOR's fullest TOF bin. */
  backgroundPeaks: Float32Array
  readonly counts: ViewSource
  readonly prompts: number
  /** The counts beyond the background. */
  net: number
  private readonly fixedIntegrals: LorField
  private spilled?: SpilledViews

  private constructor(
    readonly data: CoarseData,
    readonly grid: ScannerGrid,
    readonly backend: Backend,
  ) {
    const views = data.geometry.viewAnglesRad.length
    this.subsets = orderedSubsets(Math.max(1, Math.min(MOST_SUBSETS, Math.round(views / VIEWS_PER_SUBSET))))
    this.background = factored({}, data.geometry)
    this.counts = data.counts instanceof Float32Array ? heldViews(data.counts) : data.counts
    this.net = this.prompts = totalAndPeaks(this.counts, data.geometry).total
    this.backgroundPeaks = new Float32Array(lorCount(data.geometry))
    this.fixedIntegrals = backend.lors(data.fixedIntegrals)
  }

  static async open(data: CoarseData, grid: ScannerGrid, choice: BackendChoice): Promise<CoarseScan> {
    const system: System = { geometry: data.geometry, grid, countsPerMm: data.countsPerMm, support: 'grid' }
    return new CoarseScan(data, grid, await openBackend(system, { ...choice, streams: Boolean(data.beds) }))
  }

  setBackground(background: BackgroundSource): void {
    const { geometry, efficiency, beds } = this.data
    // An exam's is read in every pass, and is slow to work out where it has no factors.
    this.background =
      beds && !background.factors ? (this.spilled ??= new SpilledViews(geometry)).set(background) : background
    const { total, peaks } = totalAndPeaks(this.background, geometry)
    this.net = this.prompts - total
    this.backgroundPeaks = peaks
    this.backend.load({ counts: this.counts, background: this.background, efficiency, skipsFit: true })
  }

  /** exp(-s) of a map's line integrals and the hardware. */
  attenuation(lineIntegrals: LorField): Formula {
    return single`exp(-${lineIntegrals} - ${this.fixedIntegrals})`
  }

  factorsOf(muPerMm: Float32Array): Promise<Float32Array> {
    return withScope(this.backend, ({ backend, image, lors }) => {
      const factors = lors()
      backend.project(image(muPerMm), factors)
      backend.assign(factors, this.attenuation(factors))
      return backend.read(factors)
    })
  }

  /** For each slice, the trues of an activity of 1 in it, without attenuation. */
  evenTrues(): Promise<number[]> {
    return withScope(this.backend, async ({ backend, image, lors }) => {
      const sensitivity = image()
      backend.backProject(lors(this.data.efficiency), sensitivity)
      return slicesOf(await backend.read(sensitivity), this.grid.size[2]).map(
        (slice) => this.data.countsPerMm * sumOf(slice),
      )
    })
  }

  /** The trues that an activity would give. */
  trues(activity: Float32Array, factors: Float32Array): Pieces {
    const { geometry, efficiency } = this.data
    const [views, most] = [[...geometry.viewAnglesRad.keys()], Math.ceil(PIECE_BINS / viewLength(geometry))]
    function fillGains(gains: Float32Array, first: number): void {
      for (let n = 0; n < gains.length; n++) gains[n] = factors[first + n] * efficiency[first + n]
    }
    return (visit) =>
      withScope(this.backend, async ({ backend, image }) => {
        const source = image(activity)
        for (let first = 0; first < views.length; first += most)
          await overProjection(backend, source, views.slice(first, first + most), fillGains, visit)
      })
  }

  /** The same as one array. */
  async truesOf(activity: Float32Array, factors: Float32Array): Promise<Float32Array> {
    const { geometry } = this.data
    const target = sharedFloats(geometry.viewAnglesRad.length * viewLength(geometry))
    await this.trues(activity, factors)((source) => copyPlanes({ source, target }))
    return target
  }

  /** The same with the background. */
  async meansOf(activity: Float32Array, factors: Float32Array): Promise<Float32Array> {
    const target = await this.truesOf(activity, factors)
    overViews(this.background, shapeOf(this.data.geometry), (source) => copyPlanes({ source, target, adds: true }))
    return target
  }

  close(): Promise<void> {
    this.spilled?.remove()
    return this.backend.close()
  }
}

export async function withScans<Result>(
  data: CoarseData[],
  grid: ScannerGrid,
  choice: BackendChoice,
  work: (scans: CoarseScan[]) => Promise<Result>,
): Promise<Result> {
  const scans: CoarseScan[] = []
  try {
    for (const each of data) scans.push(await CoarseScan.open(each, grid, choice))
    return await work(scans)
  } finally {
    for (const scan of scans) await scan.close()
  }
}

/** Gives each LOR's index, and where its bins begin and end in TOF data. With a view, those in it alone. */
export function forEachLor(
  { viewAnglesRad, radialOffsetsMm, planes, tof }: Geometry,
  visit: (lor: number, first: number, end: number) => void,
  view?: number,
): void {
  const [views, radialBins, bins] = [viewAnglesRad.length, radialOffsetsMm.length, tof?.bins ?? 1]
  const [from, to] = view === undefined ? [0, views * planes] : [view * planes, (view + 1) * planes]
  for (let row = from, first = from * radialBins * bins; row < to; row++) {
    const start = ((row % planes) * views + Math.floor(row / planes)) * radialBins
    for (let lor = start; lor < start + radialBins; lor++) visit(lor, first, (first += bins))
  }
}
