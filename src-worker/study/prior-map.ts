// The CT's or MR's map that a joint fit is to repair.
import { InputError } from '../../src-shared/errors'
import { muFromHounsfield } from '../../src-shared/scan/hounsfield'
import { patientGrid, type ScannerImage } from '../../src-shared/scan/placement'
import { coverage, coveredVoxels } from '../../src-shared/scan/resample'
import { rangeOf, slicesOf, sumOf } from '../../src-shared/scan/volume'
import type { ImageInput } from '../formats/types'
import { boxAround, gridOver, regrid } from '../imaging/boxes'
import type { Frame } from './frame'
import { readWholeMap } from './given-maps'
import { checkHounsfield, muLevelWarnings } from './units'

/** The patient may have moved this far. */
const MARGIN_MM = 40
/** Air is -1000 HU, and no map is this far below zero. */
const LEAST_PER_CM = -100

/** A CT, known by its modality or its air, as a map. */
export async function asMap(
  image: ImageInput,
  tubeVoltage: number | undefined,
  warnings: string[],
): Promise<ImageInput> {
  const volume = await image.read()
  if (image.modality !== 'CT' && rangeOf(volume.values)[0] > LEAST_PER_CM) {
    if (tubeVoltage) warnings.push(`${image.path} is no CT in Hounsfield units, so the tube voltage is not used.`)
    return { ...image, read: () => Promise.resolve(volume) }
  }
  const converted = muFromHounsfield(volume.values, tubeVoltage ?? image.tubeVoltageKv)
  warnings.push(...checkHounsfield(volume, image.path), ...converted.warnings)
  return { ...image, units: undefined, read: () => Promise.resolve({ ...volume, values: converted.muPerCm }) }
}

/** The frame, with the slices that an image has of it and of a margin at either end. */
function slicesAround(frame: Frame, image: ImageInput): Frame {
  const { size, spacingMm, originMm } = frame.scannerGrid
  const sliced = (first: number, slices: number): Frame => {
    const scannerGrid = {
      size: [size[0], size[1], slices],
      spacingMm,
      originMm: [originMm[0], originMm[1], originMm[2] + first * spacingMm[2]],
    } as const
    const grid = patientGrid(scannerGrid, frame.placement)
    return { ...frame, scannerGrid, grid, outputGrid: grid }
  }
  const margin = Math.ceil(MARGIN_MM / spacingMm[2])
  const { grid } = sliced(-margin, size[2] + 2 * margin)
  const covered = slicesOf(coveredVoxels(image.grid, grid), grid.size[2]).map((slice) => slice.includes(1))
  return sliced(covered.indexOf(true) - margin, sumOf(covered.map(Number)))
}

/** In 1/mm, on the frame's lattice. */
export async function readPriorMap(image: ImageInput, frame: Frame, warnings: string[]): Promise<ScannerImage> {
  const isPlaced = image.positioned && coverage(image.grid, frame.grid) > 0
  const whole = await readWholeMap(image, isPlaced ? slicesAround(frame, image) : frame, isPlaced ? [] : warnings)
  const box = boxAround(whole, MARGIN_MM / 4)
  if (!box)
    throw new InputError(`${image.path} is empty where the scan lies. Check its position, or leave out --prior-mu.`)
  warnings.push(
    ...muLevelWarnings(
      whole.values.map((perMm) => 10 * perMm),
      image.path,
    ),
  )
  const grid = gridOver(whole.grid, box)
  return { grid, values: regrid(whole, grid) }
}
