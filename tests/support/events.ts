import { geometryOf, planeZMm, slopeOf } from '../../src-shared/scan/geometry'
import { sinogramShape } from '../../src-shared/scan/scanner'
import { positionOf } from '../../src-shared/scan/volume'
import { binEvents } from '../../src-worker/binning/bin-events'
import { forEachBatch } from '../../src-worker/formats/events/events'
import { openScan } from '../../src-worker/formats/open'
import { sharedPath } from './shared-data'

export const listPath = (name) => sharedPath('list-mode', name)
export const binned = async (path, settings = {}) => binEvents(await openScan(path), settings)

/** The list, and its events as objects. */
export async function eventsIn(path) {
  const input = await openScan(path)
  const [list, events] = [await input.open(input.scanner), []]
  await forEachBatch(list, ({ count, kinds, timesMs, across, along, tofPs }) => {
    for (let n = 0; n < count; n++)
      events.push({
        kind: kinds[n],
        timeMs: timesMs[n],
        across: across.map((of) => of[n]),
        along: along.map((of) => of[n]),
        tofPs: tofPs[n],
      })
  })
  return { list, events, warnings: input.warnings }
}

/** Every bin above zero. */
export function binsOf(sinogram) {
  const [planes, views, radialBins, tofBins] = sinogramShape(sinogram.scanner)
  const [values, bins] = [new Float32Array(planes * radialBins * tofBins), []]
  for (let view = 0; view < views; view++) {
    sinogram.readView(view, values)
    for (let at = 0; at < values.length; at++) {
      if (values[at] === 0) continue
      const row = Math.floor(at / tofBins)
      bins.push({
        plane: Math.floor(row / radialBins),
        view,
        radial: row % radialBins,
        tof: at % tofBins,
        count: values[at],
      })
    }
  }
  return bins
}

export const sumOver = (items, term) => items.reduce((sum, item) => sum + term(item), 0)

/** The mean of the bins' middles, in the scanner's axes. */
export function meanOfBins(sinogram) {
  const [geometry, bins] = [geometryOf(sinogram.scanner), binsOf(sinogram)]
  const placeOf = ({ plane, view, radial, tof }) => {
    const [angle, r] = [geometry.viewAnglesRad[view], geometry.radialOffsetsMm[radial]]
    const segment = geometry.segments.findLast(({ firstPlane }) => firstPlane <= plane)
    const slope = slopeOf(geometry, segment, r)
    const l = ((tof - (geometry.tof.bins - 1) / 2) * geometry.tof.binStepMm) / Math.hypot(1, slope)
    return [
      r * Math.cos(angle) - l * Math.sin(angle),
      r * Math.sin(angle) + l * Math.cos(angle),
      planeZMm(segment, plane - segment.firstPlane) + l * slope,
    ]
  }
  return [0, 1, 2].map(
    (axis) => sumOver(bins, (bin) => bin.count * placeOf(bin)[axis]) / sumOver(bins, ({ count }) => count),
  )
}

export const distance = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]))

/** The share of the counts that would have to move to make one sinogram the other. */
export function movedShare(ours, theirs) {
  const [planes, views, radialBins, tofBins] = sinogramShape(theirs.scanner)
  const [a, b] = [0, 1].map(() => new Float32Array(planes * radialBins * tofBins))
  let [moved, total] = [0, 0]
  for (let view = 0; view < views; view++) {
    ours.readView(view, a)
    theirs.readView(view, b)
    moved += a.reduce((sum, count, bin) => sum + Math.abs(count - b[bin]) / 2, 0)
    total += sumOver(b, (count) => count)
  }
  return moved / total
}

/** The activity within 15 mm of a place, and its centre. */
export function spotAt({ grid, values }, placeMm) {
  const [nx, ny] = grid.size
  const moments = [0, 0, 0]
  let sum = 0
  values.forEach((value, n) => {
    const mm = positionOf(grid, [n % nx, Math.floor(n / nx) % ny, Math.floor(n / nx / ny)])
    if (distance(mm, placeMm) > 15) return
    sum += value
    mm.forEach((at, axis) => (moments[axis] += value * at))
  })
  return { sum, centreMm: moments.map((moment) => moment / sum) }
}
