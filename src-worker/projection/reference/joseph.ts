import { planeZMm, type Segment, slopeOf } from '../../../src-shared/scan/geometry'
import type { Subset, System } from '../backend'
import { drivingAxis, supportImage } from '../support'
import { tofWeight } from '../tof-weight'

/** A point on a LOR: the voxels it is interpolated from, each with its share of the path in mm, and its TOF weights. */
export interface Sample {
  voxels: number[]
  lengthsMm: number[]
  tofWeights: number[]
}

export interface Lor {
  /** Its index in a [plane, view, radial] array. */
  index: number
  view: number
  /** The index of its first TOF bin within a view. */
  firstBin: number
  samples: Sample[]
}

function tofWeightsAt({ geometry: { tof } }: System, lMm: number): number[] {
  if (!tof) return [1]
  return Array.from({ length: tof.bins }, (_, bin) => {
    const centreMm = (bin - (tof.bins - 1) / 2) * tof.binStepMm
    return tofWeight(lMm - centreMm, Math.abs(tof.binStepMm), tof.sigmaMm)
  })
}

/** The two lattice points on either side of a fractional index, where they exist, with their linear weights. */
function neighbours(position: number, size: number): [index: number, weight: number][] {
  const below = Math.floor(position)
  const both: [number, number][] = [
    [below, 1 - (position - below)],
    [below + 1, position - below],
  ]
  return both.filter(([index]) => index >= 0 && index < size)
}

/** Joseph's method for all planes of a segment: one sample per image row or column, interpolated in the other two axes. */
function samplePlanes(
  system: System,
  inside: Float32Array,
  [angleRad, radialMm]: [number, number],
  segment: Segment,
  withTof: boolean,
): Sample[][] {
  const { size, spacingMm, originMm } = system.grid
  const point = [radialMm * Math.cos(angleRad), radialMm * Math.sin(angleRad)]
  const direction = [-Math.sin(angleRad), Math.cos(angleRad)]
  const along = drivingAxis(system.grid, angleRad)
  const across = 1 - along
  const slope = slopeOf(system.geometry, segment, radialMm)
  const secant = Math.hypot(1, slope)
  const stepMm = (secant * spacingMm[along]) / Math.abs(direction[along])

  const planes = Array.from({ length: segment.planes }, (): Sample[] => [])
  for (let step = 0; step < size[along]; step++) {
    const l = (originMm[along] + step * spacingMm[along] - point[along]) / direction[along]
    const pixels = neighbours(
      (point[across] + l * direction[across] - originMm[across]) / spacingMm[across],
      size[across],
    )
      .map(([index, weight]) => [along === 1 ? step * size[0] + index : index * size[0] + step, weight])
      .filter(([pixel]) => inside[pixel])
    if (pixels.length === 0) continue
    const tofWeights = withTof ? tofWeightsAt(system, l * secant) : [1]
    planes.forEach((samples, plane) => {
      const sample: Sample = { voxels: [], lengthsMm: [], tofWeights }
      const z = (planeZMm(segment, plane) + l * slope - originMm[2]) / spacingMm[2]
      for (const [slice, sliceWeight] of neighbours(z, size[2])) {
        for (const [pixel, pixelWeight] of pixels) {
          sample.voxels.push(slice * size[0] * size[1] + pixel)
          sample.lengthsMm.push(stepMm * sliceWeight * pixelWeight)
        }
      }
      samples.push(sample)
    })
  }
  return planes
}

/** Every LOR of a subset. Without TOF, a LOR has one bin that takes all of each sample. */
export function* lorsOf(system: System, subset: Subset, withTof: boolean): Generator<Lor> {
  const { viewAnglesRad, radialOffsetsMm, segments, tof } = system.geometry
  const inside = supportImage(system)
  const radialBins = radialOffsetsMm.length
  for (let view = subset.index; view < viewAnglesRad.length; view += subset.count) {
    for (let radial = 0; radial < radialBins; radial++) {
      for (const segment of segments) {
        const planes = samplePlanes(system, inside, [viewAnglesRad[view], radialOffsetsMm[radial]], segment, withTof)
        for (const [offset, samples] of planes.entries()) {
          const plane = segment.firstPlane + offset
          const index = (plane * viewAnglesRad.length + view) * radialBins + radial
          yield { index, view, firstBin: (plane * radialBins + radial) * (tof?.bins ?? 1), samples }
        }
      }
    }
  }
}

export function projectLor({ samples }: Lor, image: ArrayLike<number>, bins: number): number[] {
  const projection = new Array<number>(bins).fill(0)
  for (const { voxels, lengthsMm, tofWeights } of samples) {
    let value = 0
    for (let n = 0; n < voxels.length; n++) value += lengthsMm[n] * image[voxels[n]]
    for (let bin = 0; bin < bins; bin++) projection[bin] += tofWeights[bin] * value
  }
  return projection
}

export function backProjectLor({ samples }: Lor, values: number[], image: Float32Array | Float64Array): void {
  for (const { voxels, lengthsMm, tofWeights } of samples) {
    let value = 0
    for (let bin = 0; bin < values.length; bin++) value += tofWeights[bin] * values[bin]
    for (let n = 0; n < voxels.length; n++) image[voxels[n]] += lengthsMm[n] * value
  }
}
