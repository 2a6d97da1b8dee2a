import { flagOf } from '../../../src-shared/settings/fields'
import { readdir } from 'node:fs/promises'
import { join, parse, resolve } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { EXPORT_FORMATS, type ExportFormat } from '../../../src-shared/results/export-formats'
import { ofOneImage } from '../../../src-shared/scan/dosing'
import { voxelCount } from '../../../src-shared/scan/volume'
import type { PlacingSettings } from '../../../src-shared/settings/placing'
import { type EventsConversion, writeBinned } from '../../binning/write-binned'
import type { JobControl } from '../../control'
import { writeNpySinogram } from '../../formats/arrays/sinogram-writer'
import { product } from '../../formats/bytes/numbers'
import { writeInterfileImage, writeInterfileSinogram } from '../../formats/interfile/write'
import { writeWithUnits } from '../../formats/nifti/sidecar'
import { writeNpy } from '../../formats/numpy/npy'
import { openAny, openImage } from '../../formats/open'
import { type FrameInput, framesAt, meanOf, valuesOf, writeSeries } from '../../formats/series'
import type { ImageInput, Input } from '../../formats/types'
import { zipInPlace } from '../../formats/zip/write'
import { requireMemory } from '../../memory'
import { type DicomOptions, dicomWriterFor } from './dicom'
import { inUnits, noSuvError, type UnitOptions } from './in-units'
import { placed } from './placed'
import { attenuationFactors, scannerOfResult } from './parts'

export interface Conversion extends DicomOptions, EventsConversion, UnitOptions {
  format: ExportFormat
  /** Of the main file. A DICOM series has none. */
  name: string
  /** Pack a series, or several files, into one archive of this name. */
  zipAs?: string
  placing?: PlacingSettings
  /** The folder that the files will be moved to. */
  destination?: string
}

const BYTES_PER_VALUE = 16

const endingOf = (name: string): string => parse(name).ext.toLowerCase()

async function writeImage(
  folder: string,
  image: ImageInput,
  conversion: Conversion,
  control: JobControl,
): Promise<void> {
  const { format, name } = conversion
  requireMemory(BYTES_PER_VALUE * voxelCount(image.grid), `Converting ${image.path}`)
  const { volume: own, units, dosing } = await inUnits(image, conversion)
  const volume = await placed(own, conversion.placing ?? {}, control)
  if (dosing?.doubt) control.warn?.(`The values of ${image.path} are doubtful: ${dosing.doubt}.`)
  const path = join(folder, name)
  if (format === 'npy') {
    if (image.positioned) control.warn?.('A .npy image is [z, y, x], and keeps no voxel size, position or units.')
    return writeNpy(path, volume.values, volume.grid.size.toReversed())
  }
  const isPlaced = image.positioned || volume !== own
  if (!isPlaced) control.warn?.('The image does not say where its voxels lie. It is centred on the origin.')
  if (format === 'nifti') return writeWithUnits(path, volume, { units, dosing })
  if (format === 'interfile')
    return void (await writeInterfileImage(path, volume, { units, ...scannerOfResult(image.path), warn: control.warn }))
  const moved = {
    ...image,
    grid: volume.grid,
    positioned: isPlaced,
    ...(volume !== own && { frameOfReference: undefined }),
  }
  const layout = { grid: volume.grid, isSigned: volume.values.some((value) => value < 0) }
  const write = await dicomWriterFor(
    folder,
    moved,
    layout,
    { ...conversion, units, dosing: dosing && ofOneImage(dosing) },
    control,
  )
  await write(volume.values)
}

/** As one 4D image or one dynamic DICOM series, a frame at a time. */
async function writeFrames(
  folder: string,
  series: FrameInput[],
  conversion: Conversion,
  control: JobControl,
): Promise<void> {
  const { volume, units, dosing: own } = await inUnits(series[series.length - 1], conversion)
  // The last frame has the most to be placed by.
  const { grid } = await placed(volume, conversion.placing ?? {}, control)
  const dosing = { ...own, frames: series.map(({ time }) => time) }
  if (dosing.doubt) control.warn?.(`The values of ${series[0].path} are doubtful: ${dosing.doubt}.`)
  async function* frames(): AsyncGenerator<Float32Array> {
    let n = 0
    for await (const values of valuesOf(series))
      yield (await inUnits({ ...series[n++], read: async () => ({ grid, values }) }, conversion)).volume.values
  }
  if (conversion.format === 'nifti')
    return writeSeries(join(folder, conversion.name), grid, frames(), { units, dosing })
  const write = await dicomWriterFor(
    folder,
    { ...series[0], grid },
    { grid, isSigned: true },
    { ...conversion, units, dosing },
    control,
  )
  let n = 0
  for await (const values of frames()) await write(values, n++)
}

async function write(
  folder: string,
  from: string,
  input: Input,
  conversion: Conversion,
  control: JobControl,
): Promise<void> {
  const { format, name } = conversion
  const path = join(folder, name)
  const wantsSinogram = format === 'interfile' && endingOf(name) === '.hs'
  if (conversion.suv && input.kind !== 'image') throw noSuvError(from)
  const [moving] = Object.keys(conversion.placing ?? {})
  if (moving && input.kind !== 'image')
    throw new InputError(`${flagOf(moving)} is for an image with a voxel size, and ${from} is none.`)
  const [unused] = [...Object.keys(conversion.binning ?? {}), ...(conversion.norm ? ['norm'] : [])]
  if (unused && input.kind !== 'events')
    throw new InputError(`${flagOf(unused)} is for a list of events, and ${from} is none.`)
  if (input.kind === 'events') {
    if (!/^\.(hs|npy)$/.test(endingOf(name)))
      throw new InputError(`${input.path} is a list of events, which becomes a sinogram. Name the output .hs or .npy.`)
    await writeBinned(folder, name, input, conversion, control)
  } else if (input.kind === 'image') {
    if (wantsSinogram) throw new InputError(`${from} is an image, and .hs is for sinograms. Name the output .hv.`)
    await writeImage(folder, input, conversion, control)
  } else if (input.kind === 'sinogram') {
    if (format !== 'npy' && !wantsSinogram) {
      const { title } = EXPORT_FORMATS[format]
      throw new InputError(
        `${from} is a sinogram, and cannot become an image in ${title}. Name the output .hs or .npy.`,
      )
    }
    if (wantsSinogram) await writeInterfileSinogram(path, input, control)
    else writeNpySinogram(path, input)
  } else {
    requireMemory(BYTES_PER_VALUE * product(input.shape), `Converting ${from}`)
    if (wantsSinogram) {
      const factors = await attenuationFactors(input, control)
      await writeInterfileSinogram(path, factors, { scannerTof: factors.scannerTof, warn: control.warn })
    } else if (format === 'npy') await writeNpy(path, await input.read(), input.shape)
    else await writeImage(folder, await openImage(from), conversion, control)
  }
}

/** Writes an input in another format, into an empty folder. Returns the names of the files. */
export async function convertInto(
  folder: string,
  from: string,
  conversion: Conversion,
  control: JobControl,
): Promise<string[]> {
  const { format, zipAs, destination } = conversion
  const series = format === 'nifti' || format === 'dicom' ? await framesAt(from) : undefined
  const input = series ? meanOf(series) : await openAny(from)
  try {
    await (series ? writeFrames(folder, series, conversion, control) : write(folder, from, input, conversion, control))
  } finally {
    // They may name the cause of an error.
    for (const warning of input.kind === 'events' ? [] : input.warnings) control.warn?.(warning)
  }
  if (zipAs && (format === 'dicom' || (await readdir(folder)).length > 1)) await zipInPlace(folder, zipAs)
  const names = (await readdir(folder)).sort()
  const targets = new Set(destination ? names.map((name) => resolve(destination, name)) : [])
  const source = input.files.find((file) => targets.has(resolve(file)))
  if (source) throw new InputError(`The output would replace ${source}, which it is made from. Choose another name.`)
  return names
}
