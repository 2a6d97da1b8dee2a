// Attenuation maps that are given. They count wherever they lie, also beyond the voxels that are reconstructed.
import { InputError } from '../../src-shared/errors'
import type { ScannerImage } from '../../src-shared/placement'
import { counted, formatNumber, formatShape } from '../../src-shared/text'
import { type Grid, indexAt, rangeOf, sameGrid, vec3 } from '../../src-shared/volume'
import type { ImageInput } from '../formats/types'
import { boxAround, boxOf, gridOver, joined, regrid } from '../imaging/boxes'
import { coverage } from '../imaging/resample'
import { slicesOf } from '../methods/outline'
import type { System } from '../projection/backend'
import { withBackend } from '../projection/open-backend'
import { supportImage } from '../projection/support'
import { type Frame, readResampled } from './frame'

/** No tissue or implant comes near this at 511 keV, in 1/cm; Hounsfield units do. */
const IMPOSSIBLE_MU_PER_CM = 10
/** No bore is wider. */
const FURTHEST_MM = 450

/** In 1/cm. */
export async function readMu(image: ImageInput, frame: Frame, warnings: string[]): Promise<Float32Array> {
  const muPerCm = await readResampled(image, frame, warnings)
  const [min, max] = rangeOf(muPerCm)
  if (max > IMPOSSIBLE_MU_PER_CM || min < -1) {
    throw new InputError(
      `${image.path} ranges from ${formatNumber(min)} to ${formatNumber(max)}, so it is not an attenuation map ` +
        'in 1/cm, where water is 0.096. Is it a CT in Hounsfield units?',
    )
  }
  return muPerCm.map((mu) => Math.max(0, mu))
}

function positionOf({ originMm, spacingMm, axes }: Grid, index: readonly number[]): Grid['originMm'] {
  return vec3((c) => index.reduce((mm, at, axis) => mm + at * spacingMm[axis] * axes[axis][c], originMm[c]))
}

/** The frame with more voxels in the plane, so that it holds an image. */
function widened(frame: Frame, { grid: other }: ImageInput): Frame {
  const { scannerGrid: own, grid } = frame
  const corners = Array.from({ length: 8 }, (_, corner) =>
    indexAt(
      grid,
      positionOf(
        other,
        other.size.map((size, axis) => ((corner >> axis) & 1) * (size - 1)),
      ),
    ),
  )
  const [xs, ys] = [0, 1].map((axis) =>
    corners.map((at) =>
      Math.max(-FURTHEST_MM, Math.min(FURTHEST_MM, own.originMm[axis] + at[axis] * own.spacingMm[axis])),
    ),
  )
  const scannerGrid = gridOver(
    own,
    joined(boxOf(own), [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)]),
  )
  const first = scannerGrid.originMm.map((mm, axis) => (mm - own.originMm[axis]) / own.spacingMm[axis])
  const wide = { ...grid, size: scannerGrid.size, originMm: positionOf(grid, first) }
  return { scannerGrid, grid: wide, outputGrid: wide }
}

/** In 1/mm, on the frame's voxels and as many more as it needs. An image that lies elsewhere is read as `readMu` does. */
export async function readMatter(image: ImageInput, frame: Frame, warnings: string[]): Promise<ScannerImage> {
  const wide = image.positioned && !sameGrid(image.grid, frame.outputGrid) ? widened(frame, image) : frame
  const isPlaced = wide !== frame && coverage(image.grid, frame.grid) > 0
  const muPerCm = await (isPlaced ? readMu(image, wide, []) : readMu(image, frame, warnings))
  return { grid: (isPlaced ? wide : frame).scannerGrid, values: muPerCm.map((perCm) => perCm / 10) }
}

/** A couch is longer than the scanner, and its map must be too. */
export async function readHardware(image: ImageInput, frame: Frame, warnings: string[]): Promise<ScannerImage> {
  const isVoxelByVoxel = formatShape(image.grid.size) === formatShape(frame.outputGrid.size)
  if (image.positioned && !isVoxelByVoxel && coverage(image.grid, frame.grid) === 0)
    throw new InputError(`The couch ${image.path} lies outside the scan. Give it in the scan's patient coordinates.`)
  const map = await readMatter(image, frame, warnings)
  const slices = slicesOf(map.values, map.grid.size[2])
  const empty = slices.filter((slice) => !slice.some(Boolean)).length
  if (empty > 0)
    warnings.push(`The couch ${image.path} has no matter in ${empty} of the ${counted(slices.length, 'slice')}.`)
  return map
}

/** Maps on one lattice, voxel by voxel. */
export function combined(maps: ScannerImage[], combine: (a: number, b: number) => number): ScannerImage {
  const grid = gridOver(maps[0].grid, joined(...maps.map((map) => boxOf(map.grid))))
  const values = maps.map((map) => regrid(map, grid)).reduce((a, b) => a.map((mu, voxel) => combine(mu, b[voxel])))
  return { grid, values }
}

/** Attenuation that the method does not see. It is part of the efficiency, and is added to the results again. */
export interface FixedMatter {
  /** Per LOR. */
  lineIntegrals: Float32Array
  /** The part on the frame. */
  muPerMm: Float32Array
}

/** The part of a map that the method's projector reaches. */
export function withinCircle(map: ScannerImage, system: System): Float32Array {
  const support = supportImage(system)
  return regrid(map, system.grid).map((mu, voxel) => mu * support[voxel])
}

/** What is left of `whole` without `own`, which is on the frame. */
export async function fixedMatter(
  whole: ScannerImage,
  own: Float32Array | undefined,
  system: System,
  threads?: number,
): Promise<FixedMatter | undefined> {
  const rest = own
    ? combined([whole, { grid: system.grid, values: own }], (all, part) => (all - part > 1e-7 ? all - part : 0))
    : whole
  const box = boxAround(rest, rest.grid.spacingMm[0])
  if (!box) return undefined
  const grid = gridOver(rest.grid, box)
  const lineIntegrals = await withBackend({ ...system, grid, support: 'grid' }, { threads }, (backend) => {
    const lors = backend.lors()
    backend.project(backend.image(regrid(rest, grid)), lors)
    return backend.read(lors)
  })
  return { lineIntegrals, muPerMm: regrid(rest, system.grid) }
}
