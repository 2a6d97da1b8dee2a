import { InputError } from '../../src-shared/errors'
import { geometryOf } from '../../src-shared/scan/geometry'
import { defaultGrid, patientGrid, type Placement, type ScannerGrid } from '../../src-shared/scan/placement'
import type { SinogramHeader } from '../../src-shared/scan/sinogram'
import { countsPerMm } from '../../src-shared/scan/sinogram'
import {
  centreOf,
  type Grid,
  indexAt,
  movedBy,
  sameGrid,
  vec3,
  type Vec3,
  type Volume,
} from '../../src-shared/scan/volume'
import { formatNumber, formatShape } from '../../src-shared/text'
import type { ImageInput } from '../formats/types'
import { coverage, resample } from '../../src-shared/scan/resample'
import type { System } from '../projection/backend'

/** The voxels of a reconstruction, seen three ways. */
export interface Frame {
  /** As the projector needs them. */
  scannerGrid: ScannerGrid
  /** The same order, in the patient. */
  grid: Grid
  /** The order in which results are written: that of the image they are to be like. */
  outputGrid: Grid
  /** Where the scanner stands among these voxels. */
  placement: Placement
}

/** The index that runs along each of x, y and z, or undefined for an oblique grid. */
function indicesAlongAxes({ axes }: Grid): Vec3 | undefined {
  const indices = vec3((c) => axes.findIndex((axis) => Math.abs(axis[c]) > 1 - 1e-6))
  return indices.includes(-1) ? undefined : indices
}

function alongScanner(grid: Grid, indices: Vec3, { centreMm, axisSigns }: Placement): ScannerGrid {
  const size = vec3((c) => grid.size[indices[c]])
  const spacingMm = vec3((c) => grid.spacingMm[indices[c]])
  const middleMm = centreOf(grid)
  const originMm = vec3((c) => axisSigns[c] * (middleMm[c] - centreMm[c]) - ((size[c] - 1) / 2) * spacingMm[c])
  return { size, spacingMm, originMm }
}

/** `centreMm` is where the scanner stands in the image, if not where the sinogram says. */
export function frameOf(
  { scanner, placement }: Pick<SinogramHeader, 'scanner' | 'placement'>,
  like: Pick<ImageInput, 'grid' | 'positioned' | 'path'> | undefined,
  warnings: string[],
  centreMm?: Vec3,
): Frame {
  const usual = defaultGrid(scanner)
  const usualGrid = patientGrid(usual, placement)
  if (!like) return { scannerGrid: usual, grid: usualGrid, outputGrid: usualGrid, placement }
  if (!like.positioned) {
    if (formatShape(like.grid.size) === formatShape(usual.size))
      return frameOf({ scanner, placement }, undefined, warnings)
    throw new InputError(
      `${like.path} does not say where its voxels lie, so it cannot give the grid. Give a NIfTI, Interfile or DICOM image.`,
    )
  }
  const indices = indicesAlongAxes(like.grid)
  if (!indices) throw new InputError(`${like.path} is oblique to the scanner. Give an image whose axes are x, y and z.`)
  const inView = centreMm || indexAt(usualGrid, centreOf(like.grid)).every((at, c) => at >= -1 && at <= usual.size[c])
  if (!inView) {
    warnings.push(`${like.path} lies outside the scanner's field of view. Its grid is centred on the scanner instead.`)
  }
  const actual = { ...placement, centreMm: centreMm ?? (inView ? placement.centreMm : centreOf(like.grid)) }
  const scannerGrid = alongScanner(like.grid, indices, actual)
  return { scannerGrid, grid: patientGrid(scannerGrid, actual), outputGrid: like.grid, placement: actual }
}

/** The projector of a reconstruction's model. */
export function systemOf(header: SinogramHeader, { scannerGrid: grid }: Frame): System {
  return { geometry: geometryOf(header.scanner), grid, countsPerMm: countsPerMm(header, grid), support: 'circle' }
}

export function toOutput({ grid, outputGrid }: Frame, values: Float32Array): Volume {
  return sameGrid(grid, outputGrid) ? { grid: outputGrid, values } : resample({ grid, values }, outputGrid)
}

function describeGrid({ size, spacingMm }: Grid, positioned = true): string {
  const spacing = spacingMm.map((mm) => formatNumber(mm)).join(' x ')
  return `${formatShape(size)} voxels${positioned ? ` of ${spacing} mm` : ''}`
}

function describePoint(mm: readonly number[]): string {
  return `(${mm.map((value) => Math.round(value) + 0).join(', ')}) mm`
}

async function finiteValues(image: ImageInput): Promise<Volume> {
  const volume = await image.read()
  if (volume.values.every(Number.isFinite)) return volume
  throw new InputError(`${image.path} holds NaN or infinite values. Replace them, for example by 0.`)
}

/** An image that must have the voxels of the reconstruction, in any order of its axes. */
export async function readOnFrame(image: ImageInput, frame: Frame, warnings: string[]): Promise<Float32Array> {
  const { grid, outputGrid } = frame
  const indices = image.positioned ? indicesAlongAxes(image.grid) : undefined
  const inPlace = { centreMm: [0, 0, 0], axisSigns: [1, 1, 1] } as const
  const upright = (any: Grid, order: Vec3): Grid => patientGrid(alongScanner(any, order, inPlace), inPlace)
  if (indices && sameGrid(upright(image.grid, indices), upright(grid, [0, 1, 2]))) {
    return resample(await finiteValues(image), grid).values
  }
  const middleMm = centreOf(grid)
  const moved = movedBy(
    image.grid,
    vec3((c) => middleMm[c] - centreOf(image.grid)[c]),
  )
  if (indices && sameGrid(upright(moved, indices), upright(grid, [0, 1, 2]))) {
    const distance = formatNumber(Math.hypot(...vec3((c) => moved.originMm[c] - image.grid.originMm[c])), 3)
    warnings.push(
      `${image.path} has the shape of the reconstruction but lies elsewhere, ${distance} mm away. It is moved there, and its axes keep their directions.`,
    )
    return resample({ grid: moved, values: (await finiteValues(image)).values }, grid).values
  }
  const sameSpacing = image.grid.spacingMm.every((mm, c) => Math.abs(mm / outputGrid.spacingMm[c] - 1) < 1e-3)
  if (formatShape(image.grid.size) !== formatShape(outputGrid.size) || (image.positioned && !sameSpacing)) {
    if (image.positioned && coverage(image.grid, grid) === 0) {
      throw new InputError(
        `${image.path} covers none of the reconstruction. It has ${describeGrid(image.grid)} around ${describePoint(centreOf(image.grid))}, ` +
          `and that has ${describeGrid(grid)} around ${describePoint(middleMm)}. Correct its voxel size or its position, or add --centre-images.`,
      )
    }
    throw new InputError(
      `${image.path} has ${describeGrid(image.grid, image.positioned)}, but the reconstruction has ` +
        `${describeGrid(outputGrid)}. The shapes must match${image.positioned ? ': reconstruct with --grid-like that image' : ''}.`,
    )
  }
  if (image.positioned) {
    warnings.push(`${image.path} has the shape of the reconstruction but other axes. It is used voxel by voxel.`)
  }
  return resample({ grid: outputGrid, values: (await finiteValues(image)).values }, grid).values
}

/** An image that may have other voxels, such as a map from CT: it is resampled by position. */
export async function readResampled(image: ImageInput, frame: Frame, warnings: string[]): Promise<Float32Array> {
  const covered = image.positioned ? coverage(image.grid, frame.grid) : 0
  if (covered === 0 || sameGrid(image.grid, frame.outputGrid)) return readOnFrame(image, frame, warnings)
  const rest =
    covered < 1
      ? ` It covers ${covered < 0.01 ? 'under 1' : Math.floor(100 * covered)}% of them; the rest is taken as 0.`
      : ''
  warnings.push(`${image.path} is resampled from ${describeGrid(image.grid)} to ${describeGrid(frame.grid)}.${rest}`)
  return resample(await finiteValues(image), frame.grid).values
}
