import { geometryOf, viewLength } from '../src-shared/scan/geometry'
import { defaultGrid, patientGrid, type ScannerGrid } from '../src-shared/scan/placement'
import { type CylindricalScanner, ringSegments } from '../src-shared/scan/scanner'
import { viewsInMemory } from '../src-shared/scan/sinogram'
import { sumOf } from '../src-shared/scan/volume'
import type { Backend, System } from '../src-worker/projection/backend'
import { namedPhantom } from '../src-worker/simulation/phantom-object'
import { planScan } from '../src-worker/simulation/scan-plan'
import type { Problem } from '../src-worker/solvers/problem'

export interface Case {
  system: System
  activity: Float32Array
}

/** The geometry of the STIR test set of that name: 8 rings at span 3, in 5 segments. */
const RING3D: CylindricalScanner = {
  kind: 'cylindrical',
  rings: 8,
  detectorsPerRing: 128,
  radiusMm: 260,
  ringSpacingMm: 12,
  viewOffsetDeg: 0,
  views: 64,
  radialBins: 55,
  radialSpacingMm: null,
  segments: ringSegments(8, 3, 7),
  tof: { bins: 9, binWidthMm: 49.47, fwhmPs: 350 },
}
const RING3D_GRID: ScannerGrid = { size: [64, 64, 15], spacingMm: [5, 5, 6], originMm: [-160, -160, -42] }

const CENTRED = { centreMm: [0, 0, 0], axisSigns: [1, 1, 1] } as const

function caseOn(scanner: string | CylindricalScanner, grid?: ScannerGrid): Case {
  const phantom = namedPhantom('nema')
  const plan = typeof scanner === 'string' ? planScan(phantom, { scanner }) : { object: phantom, scanner }
  const image = grid ?? defaultGrid(plan.scanner)
  return {
    system: { geometry: geometryOf(plan.scanner), grid: image, countsPerMm: 1, support: 'circle' },
    activity: plan.object.sample(patientGrid(image, CENTRED)).activity,
  }
}

export const CASES: Record<string, () => Case> = {
  'paper-128': () => caseOn('paper-128'),
  'paper-256': () => caseOn('paper-256'),
  ring3d: () => caseOn(RING3D, RING3D_GRID),
}

/** Small enough for a software adapter. */
export const SMALL_CASES: typeof CASES = { 'paper-64': () => caseOn('paper-64') }

/** Gives the backend counts in every bin, so that neither side of a comparison has empty LORs to skip. */
export async function loadProblem(backend: Backend, { system, activity }: Case): Promise<Problem> {
  const views = system.geometry.viewAnglesRad.length
  const counts = await backend.projectTof(backend.image(activity), 0, views)
  const floor = (0.01 * sumOf(counts)) / (views * viewLength(system.geometry))
  for (let i = 0; i < counts.length; i++) counts[i] = 0.3 * counts[i] + floor
  backend.load({ counts: viewsInMemory(counts) })
  return { backend, subsets: 1, totalCounts: sumOf(counts), total: { sums: [sumOf(activity)] } }
}
