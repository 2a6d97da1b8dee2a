// Small things that the window asks to have computed from a project's sources.
import { renamePatiently } from '../atomic-file'
import { InputError } from '../../src-shared/errors'
import { newId, type Region } from '../../src-shared/project/project'
import { forEachVoxelIn } from '../../src-shared/project/region'
import { geometryOf } from '../../src-shared/scan/geometry'
import { sinogramShape } from '../../src-shared/scan/scanner'
import type { SinogramHeader } from '../../src-shared/scan/sinogram'
import { type Grid, slicesOf, voxelCount } from '../../src-shared/scan/volume'
import { lineIntegrals } from '../attenuation/attenuate'
import { readPlane } from '../formats/bytes/stored-sinogram'
import { writeNifti } from '../formats/nifti/write'
import { writeNpy } from '../formats/numpy/npy'
import { openImage, openSinogram } from '../formats/open'
import { withBackend } from '../projection/open-backend'
import { frameOf } from '../study/frame'
import { readMu } from '../study/given-maps'

/** One plane of a sinogram, as [view, radial, tof]. */
export async function sinogramPlane(path: string, plane: number): Promise<Float32Array> {
  const { stored, scanner, readView } = await openSinogram(path)
  const [planes, views, radialBins, tofBins] = sinogramShape(scanner)
  if (plane >= planes) throw new InputError(`There is no plane ${plane} among ${planes}.`)
  if (stored) return readPlane(stored, plane)
  const [values, rows] = [planes, views].map((count) => new Float32Array(count * radialBins * tofBins))
  slicesOf(rows, views).forEach((row, view) => (readView(view, values), row.set(slicesOf(values, planes)[plane])))
  return rows
}

/** Writes the attenuation sinogram that a map gives in a scan's geometry. */
export async function projectMap(
  path: string,
  scan: Pick<SinogramHeader, 'scanner' | 'placement'>,
  muPath: string,
): Promise<void> {
  const image = await openImage(muPath)
  const frame = frameOf(scan, image, [])
  const system = {
    geometry: geometryOf(scan.scanner),
    grid: frame.scannerGrid,
    countsPerMm: 1,
    support: 'circle' as const,
  }
  const muPerCm = await readMu(image, frame, [])
  const sinogram = await withBackend(system, { backend: 'cpu' }, (backend) => lineIntegrals(backend, muPerCm))
  const draft = `${path}.${newId()}`
  await writeNpy(draft, sinogram, sinogramShape(scan.scanner).slice(0, 3))
  await renamePatiently(draft, path)
}

/** Writes an image of 1 inside a region and 0 outside. */
export async function regionMask(path: string, region: Region, grid: Grid): Promise<void> {
  const values = new Float32Array(voxelCount(grid))
  forEachVoxelIn(region, grid, (voxel) => (values[voxel] = 1))
  if (!values.includes(1)) throw new InputError(`${region.name} holds no voxel of the image. Make it larger.`)
  await writeNifti(path, { grid, values }, 'mask')
}
