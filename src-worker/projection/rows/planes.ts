// TOF data that the threads of the crew read for themselves, a plane of a view at a time.
import { type Geometry, viewLength } from '../../../src-shared/scan/geometry'
import { asShared, copyInto, sharedFloats } from '../../crew/shared-memory'
import type { Hand } from '../../crew/task'
import { withFile } from '../../formats/bytes/files'
import { countEvents, type SharedViews, sharedViewsOf } from '../../formats/bytes/shared-views'
import { planeReader, type TileReader } from '../../formats/bytes/stored-planes'
import type { Backend } from '../backend'
import type { BackgroundSource } from '../background'
import type { ImageField } from '../field'
import { type Factored, factoredOf, factoredReader } from './factored-planes'
import { type Scratch, withScratch } from './scratch'

export interface Shape {
  planes: number
  /** The values of one plane of one view. */
  length: number
  /** Those that can be read. */
  views: number[]
}

/** For an order. */
export interface Planes extends SharedViews, Shape {
  factored?: Factored
  /** The view with which `held` and `gains` begin. */
  firstView: number
  /** [view, plane, radial], for each of `views`: what each LOR's values are multiplied by. */
  gains?: Float32Array
}

export function shapeOf(geometry: Geometry, views = [...geometry.viewAnglesRad.keys()]): Shape {
  return { planes: geometry.planes, length: viewLength(geometry) / geometry.planes, views }
}

/** Calls `work` once if all threads can read the source, and else for each view, which this thread reads first. */
export function overViews(
  source: BackgroundSource,
  { planes, length, views }: Shape,
  work: (planes: Planes) => void,
): void {
  const [{ stored, held, events }, factored] = [sharedViewsOf(source), factoredOf(source)]
  if (stored ?? held ?? events ?? factored)
    return work({ planes, length, views, stored, held, events, factored, firstView: 0 })
  const values = sharedFloats(planes * length)
  for (const view of views) {
    source.readView(view, values)
    work({ planes, length, held: values, views: [view], firstView: view })
  }
}

/** Shows `work` the TOF projection of some views in a row, times a gain for each LOR. */
export async function overProjection(
  backend: Backend,
  image: ImageField,
  views: number[],
  fillGains: (target: Float32Array, firstLor: number) => void,
  work: (planes: Planes) => void,
): Promise<void> {
  const { geometry } = backend.system
  const [{ planes, viewAnglesRad, radialOffsetsMm }, [firstView]] = [geometry, views]
  const radials = radialOffsetsMm.length
  const gains = sharedFloats(views.length * planes * radials)
  for (let row = 0; row < views.length * planes; row++) {
    const [view, plane] = [views[Math.floor(row / planes)], row % planes]
    fillGains(gains.subarray(row * radials, (row + 1) * radials), (plane * viewAnglesRad.length + view) * radials)
  }
  const show = (held: Float32Array): void => work({ ...shapeOf(geometry, views), held, firstView, gains })
  if (backend.lendTof) backend.lendTof(image, firstView, views.length, show)
  else show(asShared(await backend.projectTof(image, firstView, views.length)))
}

/** Neighbouring planes of a background share most of their work. */
export const RUN_PLANES = 24

/** This thread's share of all planes. */
export function* eachPlane({ views, planes }: Shape, { items }: Hand): Generator<[view: number, plane: number]> {
  const runs = Math.ceil(planes / RUN_PLANES)
  for (const item of items(views.length * runs)) {
    const [view, first] = [views[Math.floor(item / runs)], (item % runs) * RUN_PLANES]
    for (let plane = first; plane < Math.min(planes, first + RUN_PLANES); plane++) yield [view, plane]
  }
}

type FillPlane = (view: number, plane: number) => void

function heldReader({ held, planes, firstView }: Planes, { loops, bytes }: Scratch, tile: Float32Array): FillPlane {
  const [{ buffer, byteOffset, BYTES_PER_ELEMENT: width }, { length }] = [held as NonNullable<typeof held>, tile]
  const target = width === 4 ? new Uint8Array(tile.buffer, tile.byteOffset, 4 * length) : bytes(width * length)
  return (view, plane) => {
    const first = ((view - firstView) * planes + plane) * length
    copyInto(target, new Uint8Array(buffer, byteOffset + width * first, width * length))
    if (width < 4) (width === 1 ? loops.widenBytes : loops.widenShorts)(target.byteOffset, tile.byteOffset, length)
  }
}

/** Gives [radial, tof] in scratch memory, which the next call fills anew. */
export type ReadPlane = (view: number, plane: number) => Float32Array

function withGains(fill: FillPlane, source: Planes, { loops, floats }: Scratch, tile: Float32Array): ReadPlane {
  const { gains, views, planes, length, firstView } = source
  if (!gains) return (view, plane) => (fill(view, plane), tile)
  const radials = gains.length / views.length / planes
  const [scaled, own, zeros] = [floats(length), floats(radials), floats(radials)]
  return (view, plane) => {
    const [first, from] = [((view - firstView) * planes + plane) * radials, tile.byteOffset]
    fill(view, plane)
    own.set(gains.subarray(first, first + radials))
    loops.blend(scaled.byteOffset, from, from, 0, zeros.byteOffset, own.byteOffset, radials, length / radials)
    return scaled
  }
}

/** Of a plane's size: what two readers and their work take together. */
const MOST_TILES = 24

export function withPlanes(source: Planes, work: (read: ReadPlane, scratch: Scratch) => void): void {
  const { stored, events, factored, planes, length } = source
  withScratch(4 * MOST_TILES * length, (scratch) => {
    const tile = scratch.floats(length)
    const use = (fill: FillPlane): void => work(withGains(fill, source, scratch, tile), scratch)
    if (events) return use((view, plane) => countEvents(events, (view * planes + plane) * length, tile))
    if (!stored) return use(factored ? factoredReader(factored, scratch, tile) : heldReader(source, scratch, tile))
    const [{ numberType, littleEndian, scale = 1, intercept }, shorts] = [stored, scratch.bytes(2 * length)]
    withFile(stored.path, (readAt) => {
      const readShorts: TileReader = (offsetBytes) => {
        readAt(shorts, offsetBytes)
        scratch.loops.widenShorts(shorts.byteOffset, tile.byteOffset, length)
      }
      const areShorts = numberType === 'uint16' && littleEndian && scale === 1 && !intercept
      const read = planeReader(stored, readAt, areShorts ? readShorts : undefined)
      use((view, plane) => read(view, plane, tile))
    })
  })
}
