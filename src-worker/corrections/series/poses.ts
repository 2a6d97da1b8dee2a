// The patient's pose in each frame, from the counts alone.
import type { ScannerGrid } from '../../../src-shared/scan/placement'
import type { ViewSource } from '../../../src-shared/scan/sinogram'
import { addTo, sumOf, voxelCount } from '../../../src-shared/scan/volume'
import { typicalUptake } from '../../attenuation/outline'
import { boxAround, boxOf, gridOver, regrid, shared } from '../../imaging/boxes'
import { smoothed } from '../../imaging/gaussian'
import type { Rigid } from '../../imaging/rigid'
import { CoarseScan, fieldGrid } from '../../joint/coarse-scan'
import { Mashing } from '../../joint/mashing'
import { fitActivity } from '../../joint/passes'
import { factored } from '../../projection/background'
import { dispersionOf } from '../../study/noise'
import { type Series } from '../../study/series/series'
import type { Study } from '../../study/study'
import { StageClock } from '../stage-clock'
import { Registration, STILL } from './registration'

/** A frame has moved if it lies this far from the others (RMS), in parts that each exceed so many deviations. */
export const [LEAST_MM, SIGMAS] = [2.5, 3]
/** A pattern that changes pulls the fit. So the move must be larger by this, times the share of the activity that lies elsewhere. */
const CHANGE_MM = 50
/** A frame takes so many times that share in the reference, up to the most. */
const [RENEWAL, MOST_SHARE] = [5, 0.6]
/** With fewer prompts a frame shows no edges, and is taken to lie as its neighbour does. */
const LEAST_COUNTS = 1e4
const MARGIN_MM = 30

/** Without correction for attenuation, since a map that stays behind would hold the image back. */
async function uncorrected(
  study: Study,
  mashing: Mashing,
  counts: ViewSource,
  grid: ScannerGrid,
  threads?: number,
): Promise<{ activity: Float32Array; worths: number[] }> {
  const { geometry } = mashing
  const efficiency = mashing.lors(study.measurement.efficiency)
  const data = {
    geometry,
    countsPerMm: 1,
    counts: mashing.bins(counts),
    efficiency,
    fixedIntegrals: new Float32Array(efficiency.length),
    dispersion: dispersionOf(study),
  }
  const scan = await CoarseScan.open(data, grid, { threads })
  try {
    // Randoms and scatter need only a place to go.
    const share = (0.3 * scan.prompts) / sumOf(efficiency)
    scan.setBackground(factored({ even: efficiency.map((own) => share * own) }, geometry))
    const trues = await scan.evenTrues()
    const body = {
      activity: new Float32Array(voxelCount(grid)).fill(scan.net / sumOf(trues)),
      muPerMm: new Float32Array(voxelCount(grid)),
    }
    await fitActivity([scan], body, 1)
    return { activity: body.activity, worths: trues.map((own) => (own / Math.max(...trues)) ** 2) }
  } finally {
    await scan.close()
  }
}

/** From the frame with the most counts outwards, each against those before it on its side. */
export async function posesOf(
  { frames, settings }: Series,
  study: Study,
  clock: StageClock,
): Promise<{ rigids: Rigid[]; registration: Registration } | undefined> {
  const mashing = new Mashing(study.system.geometry)
  const field = fieldGrid(mashing.geometry)
  const { activity, worths } = await uncorrected(study, mashing, study.measurement.counts, field, settings.threads)
  const calm = smoothed(activity, field, 8)
  const level = 0.5 * typicalUptake(calm)
  const body = { grid: field, values: calm.map((value) => Number(value > level)) }
  const box = boxAround(body, MARGIN_MM)
  if (!box) return undefined
  const grid = gridOver(field, shared(box, boxOf(field)))
  const registration = new Registration(grid, regrid(body, grid).map(Math.round), worths)
  const anchor = frames.reduce((best, { counts }, n) => (counts > frames[best].counts ? n : best), 0)
  const rigids = frames.map(() => STILL)
  const sides = [0, 1].map(() => ({
    counts: 0,
    edges: new Float32Array(voxelCount(grid)),
    pattern: new Float32Array(voxelCount(grid)),
  }))
  for (const n of [...frames.keys()].sort((a, b) => Math.abs(a - anchor) - Math.abs(b - anchor))) {
    await clock.round('Motion', frames.length, async () => {
      const { input, counts } = frames[n]
      const start = (rigids[n] = rigids[n - Math.sign(n - anchor)])
      if (counts < LEAST_COUNTS) return
      const { activity } = await uncorrected(study, mashing, input, grid, settings.threads)
      const edges = registration.edgesOf(activity)
      const side = sides[Number(n > anchor)]
      let change = 0
      if (n !== anchor) {
        const { rigid, deviations } = registration.fitted(edges, side.edges, start)
        change = registration.changeOf(registration.patternOf(activity, rigid), side.pattern)
        const beyond = (sigmas: number): Rigid =>
          rigid.map((value, part) => (Math.abs(value - start[part]) > sigmas * deviations[part] ? value : start[part]))
        if (registration.distanceMm(beyond(SIGMAS), start) > LEAST_MM + CHANGE_MM * change)
          rigids[n] = beyond(SIGMAS - 1)
      }
      for (const each of n === anchor ? sides : [side]) {
        each.counts += counts
        const share = Math.max(counts / each.counts, Math.min(MOST_SHARE, RENEWAL * change))
        addTo(addTo(each.edges, each.edges, -share), registration.aligned(edges, rigids[n]), share)
        addTo(addTo(each.pattern, each.pattern, -share), registration.patternOf(activity, rigids[n]), share)
      }
    })
  }
  return { rigids, registration }
}
