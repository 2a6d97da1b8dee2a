// TOF leaves s open by a constant c, and the activity by the factor exp(c). A wrong c adds a smooth bowl to the
// attenuation map, so c is taken where the map shows tissue of known attenuation.
import { median, slicesOf, sumOf } from '../../../src-shared/scan/volume'
import type { Backend, System } from '../../projection/backend'
import { WATER_PER_MM } from '../fit-map'
import { bodyOf, depths } from '../outline'
import { coarsen, slicesOfPlanes } from './coarse'
import { TissueMaps } from './tissue-maps'

export interface ScaleReference {
  /** 1 where the attenuation is `muPerMm` on average. */
  region?: Float32Array
  /** Without a region, that of the commonest soft tissue. */
  muPerMm?: number
}

export interface ScaleEstimate {
  /** What each slice of the activity is to be multiplied by. */
  gains: number[]
  /** One standard deviation of the total, as a share of it. */
  uncertainty: number
}

export interface ScaleEvidence {
  system: System
  activity: Float32Array
  /** P and M by LOR. */
  unattenuated: Float32Array
  trues: Float32Array
  independent: boolean
}

/** How soft tissue shows in a blurred map, in 1/mm: lean tissue and fat, each pulled a little towards the other. */
const TISSUES = [
  { mu: 0.00977, share: 1 },
  { mu: 0.00872, share: 0.3 },
]
const TISSUE_WIDTH = 0.0004
const OTHER_TISSUE = 0.05
/** How far a person's tissue, or a marked region's map, may be from the value taken for it, in 1/mm. */
const REFERENCE_ERROR = { tissue: 0.00012, given: 0.00006 }
/** The skin is left out, where the map is least sure. */
const SKIN_MM = 7
const ROUNDS = 3
const PROBE = 0.1
/** Independent planes lend each other their evidence over this distance. */
const SHARING_MM = 60
const SHORT_SHARE = 0.4
/** Fewer give no map to speak of. */
const LEAST_VIEWS = 16
const LEAST_SAMPLES = 30
/** Stands for "nothing is known". */
const WORST = 1

/** Gains under which s continues from plane to plane, on the short LORs that anatomy changes least. */
function continuing({ unattenuated, trues, system }: ScaleEvidence): number[] {
  const [p, m] = [unattenuated, trues].map((values) => slicesOf(values, system.geometry.planes))
  const byPlane = [1]
  for (let z = 1; z < p.length; z++) {
    const least = (0.3 * Math.max(sumOf(m[z]), sumOf(m[z - 1]))) / m[z].length
    const counted = [...m[z].keys()].filter((lor) => m[z][lor] + m[z - 1][lor] > 2 * least)
    const short = counted.sort((a, b) => p[z][a] - p[z][b]).slice(0, SHORT_SHARE * counted.length)
    const ratios = short
      .map((lor) => p[z - 1][lor] / m[z - 1][lor] / (p[z][lor] / m[z][lor]))
      .filter((ratio) => !Number.isNaN(ratio))
    const ratio = ratios.length >= LEAST_SAMPLES ? median(ratios) : 1
    byPlane.push(byPlane[z - 1] * (ratio > 0 && ratio < Infinity ? ratio : 1))
  }
  const slices = slicesOfPlanes(system)
  return Array.from({ length: system.grid.size[2] }, (_, slice) => {
    const distances = slices.map((other) => Math.abs(other - slice))
    return byPlane[distances.indexOf(Math.min(...distances))]
  })
}

/** Offsets, with a mean of 0, under which soft tissue keeps its mu from slab to slab. */
function evening(maps: Float32Array[], slopes: Float32Array[], inner: Uint8Array[]): number[] {
  const isSoft = (mu: number): boolean => Math.abs(mu - WATER_PER_MM) < 0.25 * WATER_PER_MM
  const offsets = [0]
  for (let z = 1; z < maps.length; z++) {
    const shared = [...maps[z].keys()].filter(
      (at) => inner[z][at] && inner[z - 1][at] && isSoft(maps[z][at]) && isSoft(maps[z - 1][at]),
    )
    const slope = median(shared.map((at) => slopes[z][at]))
    const step = median(shared.map((at) => maps[z - 1][at] - maps[z][at])) / slope
    offsets.push(offsets[z - 1] + (shared.length >= LEAST_SAMPLES && slope > 0 ? step : 0))
  }
  return offsets.map((offset) => offset - sumOf(offsets) / offsets.length)
}

/** How well each of `steps` explains the voxels of a slab, whose values are mu + step * slope. */
function scores(
  mu: Float32Array,
  slopes: Float32Array,
  steps: number[],
  { region, muPerMm }: ScaleReference,
): number[] {
  if (region)
    return steps.map(
      (step) => -mu.length * ((sumOf(mu) + step * sumOf(slopes)) / (mu.length || 1) - (muPerMm ?? 0)) ** 2,
    )
  const tissues = muPerMm ? [{ mu: muPerMm, share: 1 }] : TISSUES
  const width = TISSUE_WIDTH
  return steps.map((step) =>
    sumOf(
      mu.map((value, n) =>
        Math.log(
          tissues.reduce(
            (sum, tissue) =>
              sum + tissue.share * Math.exp(-0.5 * ((value + step * slopes[n] - tissue.mu) / width) ** 2),
            OTHER_TISSUE,
          ),
        ),
      ),
    ),
  )
}

export async function estimateScale(
  evidence: ScaleEvidence,
  reference: ScaleReference,
  openBackend: (system: System) => Promise<Backend>,
): Promise<ScaleEstimate> {
  const { system, activity, independent } = evidence
  const aligned = independent ? continuing(evidence) : new Array<number>(system.grid.size[2]).fill(1)
  const coarse = coarsen(system)
  const hasViews = system.geometry.viewAnglesRad.length >= LEAST_VIEWS
  const { grid } = coarse.system
  const slabs = grid.size[2]
  const body = bodyOf(coarse.image(activity, aligned), grid)
  const share = reference.region && coarse.image(reference.region)
  const most = share?.reduce((a, b) => Math.max(a, b)) ?? 0
  const inner = slicesOf(body, slabs).map((slab) =>
    depths(slab, grid.size[0]).map((depth) => Number((depth - 1) * grid.spacingMm[0] >= SKIN_MM)),
  )
  const looked = share
    ? slicesOf(
        Uint8Array.from(share, (part) => Number(part > 0.7 * most)),
        slabs,
      )
    : inner
  const picked = (values: Float32Array): Float32Array[] =>
    slicesOf(values, slabs).map((slab, z) => slab.filter((_, at) => looked[z][at]))
  const slabMm = (system.grid.size[2] * system.grid.spacingMm[2]) / slabs
  const nearness = (from: number, to: number): number =>
    independent ? Math.max(1e-6, Math.exp(-0.5 * (((from - to) * slabMm) / SHARING_MM) ** 2)) : 1

  const backend = await openBackend(coarse.system)
  try {
    const maps = new TissueMaps(backend, body, coarse.lors(evidence.unattenuated, aligned), coarse.lors(evidence.trues))
    let offsets = new Array<number>(slabs).fill(median((await maps.offsetsForWater()).filter(Number.isFinite)))
    if (!Number.isFinite(offsets[0])) return { gains: aligned, uncertainty: WORST }
    let uncertainty = WORST
    for (let round = 0; round < ROUNDS; round++) {
      if (round < 2) await maps.findCouch(offsets)
      const [map, raised] = [await maps.map(offsets), await maps.map(offsets.map((offset) => offset + PROBE))]
      const rise = raised.map((value, voxel) => (value - map[voxel]) / PROBE)
      const evened = independent ? evening(slicesOf(map, slabs), slicesOf(rise, slabs), inner) : offsets.map(() => 0)
      offsets = offsets.map((offset, z) => offset + evened[z])
      const slopes = picked(rise)
      const mu = picked(map).map((slab, z) => slab.map((value, n) => value + evened[z] * slopes[z][n]))
      const steps = Array.from({ length: 121 }, (_, n) => ((n - 60) / 60) * 0.9 * 0.4 ** round)
      const scored = mu.map((slab, z) => scores(slab, slopes[z], steps, reference))
      const bestOf = (all: number[]): number => steps[all.indexOf(Math.max(...all))]
      const moves = offsets.map((_, z) =>
        bestOf(steps.map((__, n) => scored.reduce((sum, own, other) => sum + nearness(z, other) * own[n], 0))),
      )
      offsets = offsets.map((offset, z) => offset + moves[z])

      const soft = slopes.flatMap((slab, z) => [
        ...slab.filter((slope, n) => share || Math.abs(mu[z][n] + moves[z] * slope - TISSUES[0].mu) < 4 * TISSUE_WIDTH),
      ])
      if (soft.length < (share ? 1 : LEAST_SAMPLES) || !(median(soft) > 0))
        return {
          gains: aligned.map((gain, z) => gain * Math.exp(offsets[coarse.slabOf(z)] - moves[coarse.slabOf(z)])),
          uncertainty: WORST,
        }
      const scatter =
        median(mu.flatMap((slab) => [...slab.subarray(1)].map((value, n) => Math.abs(value - slab[n])))) || 0
      const error = Math.hypot(
        REFERENCE_ERROR[reference.muPerMm ? 'given' : 'tissue'],
        (4 * scatter) / Math.sqrt(soft.length),
      )
      uncertainty = Math.min(WORST, Math.hypot(error / median(soft), Math.max(...moves.map(Math.abs))))
    }
    const offsetAt = (slice: number): number => {
      const at = Math.max(0, Math.min(slabs - 1, ((slice + 0.5) * slabs) / aligned.length - 0.5))
      return offsets[Math.floor(at)] + (at % 1) * (offsets[Math.ceil(at)] - offsets[Math.floor(at)])
    }
    return {
      gains: aligned.map((gain, slice) => gain * Math.exp(offsetAt(slice))),
      uncertainty: hasViews ? uncertainty : WORST,
    }
  } finally {
    await backend.close()
  }
}
