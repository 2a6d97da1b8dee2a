import { geometryOf } from '../../src-shared/scan/geometry'
import { defaultGrid } from '../../src-shared/scan/placement'
import { type CylindricalScanner, ringSegments } from '../../src-shared/scan/scanner'
import { viewsInMemory } from '../../src-shared/scan/sinogram'
import { voxelCount } from '../../src-shared/scan/volume'
import { relativeError } from '../../src-shared/metrics/image-metrics'
import type { Backend, System } from './backend'
import { formula } from './field'

const SCANNER: CylindricalScanner = {
  kind: 'cylindrical',
  rings: 3,
  detectorsPerRing: 48,
  radiusMm: 200,
  ringSpacingMm: 20,
  viewOffsetDeg: 2,
  views: 8,
  radialBins: 13,
  radialSpacingMm: null,
  segments: ringSegments(3, 3, 2),
  tof: { bins: 7, binWidthMm: 50, fwhmPs: 400 },
}
const SYSTEM: System = { geometry: geometryOf(SCANNER), grid: defaultGrid(SCANNER), countsPerMm: 1, support: 'circle' }
const TOLERANCE = 1e-3

const uneven = (length: number): Float32Array => Float32Array.from({ length }, (_, n) => 0.5 + ((n * 0.618034) % 1))

/** One pass, an image update and a sum, on oblique LORs. */
async function results(open: (system: System) => Promise<Backend>): Promise<ArrayLike<number>[]> {
  const backend = await open(SYSTEM)
  try {
    const [activity, factors, sums] = [backend.image(uneven(voxelCount(SYSTEM.grid))), backend.lors(), backend.slices()]
    // Counts far out in the TOF kernel's tail would only show where each backend cuts it off.
    const means = await backend.projectTof(activity, 0, SCANNER.views)
    backend.load({ counts: viewsInMemory(uneven(means.length).map((noise, bin) => 0.3 * noise * means[bin])) })
    const gradient = { ratio: backend.image(), sensitivity: backend.image() }
    const { divergence } = await backend.pass({ activity, factors, rule: 'bounded', gradient })
    backend.assign(activity, formula`${activity} * quotient(${gradient.ratio}, ${gradient.sensitivity})`)
    backend.sum(sums, formula`${activity}`, 'each-slice')
    return [[divergence], await backend.read(activity), await backend.read(factors), await backend.readSlices(sums)]
  } finally {
    await backend.close()
  }
}

/** Whether a backend gives the results of a trusted one on a small problem. */
export async function agrees(
  open: (system: System) => Promise<Backend>,
  openTrusted: (system: System) => Promise<Backend>,
): Promise<boolean> {
  const actual = await results(open)
  const expected = await results(openTrusted)
  // A relative error leaves NaN out.
  return actual.every(
    (values, n) => Array.from(values).every(Number.isFinite) && relativeError(values, expected[n]) < TOLERANCE,
  )
}
