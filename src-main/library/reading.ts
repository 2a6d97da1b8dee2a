// Reads back what a job has written.
import { join } from 'node:path'
import {
  CORRECTION_FILES,
  filesOf,
  MEAN_FILE,
  OWN_MAP_FILE,
  REPAIR_FILES,
  type Report,
  RESULT_FILES,
} from '../../src-shared/results/report'
import { stated } from '../../src-shared/scan/acquisition'
import { ofOneImage } from '../../src-shared/scan/dosing'
import { headerOf, readWhole, shapeOf } from '../../src-shared/scan/sinogram'
import { openInput, readWithUnits } from '../../src-worker/formats/open'
import { openFrames, valuesOf } from '../../src-worker/formats/series'
import type { ArrayInput, ImageInput, SinogramInput } from '../../src-worker/formats/types'
import type { BareArray, Frame, Image, Result, Scan } from './types'

/** Those that only some results have, by their names in one. */
export const FURTHER_FILES = { ...CORRECTION_FILES, ...REPAIR_FILES, ownMap: OWN_MAP_FILE }

export function scanOf(input: SinogramInput, isLazy: boolean): Scan {
  const header = { ...headerOf(input), shape: shapeOf(input) }
  if (!isLazy) return { ...header, values: readWhole(input) }
  let values: Float32Array | undefined
  return {
    ...header,
    get values() {
      return (values ??= readWhole(input))
    },
  }
}

/** For files that we have just written, and whose kind is known. */
export async function dataIn<Kind extends Image | BareArray>(path: string): Promise<Kind> {
  const input = (await openInput(path)) as ImageInput | ArrayInput
  return (
    input.kind === 'image' ? await readWithUnits(input) : { shape: input.shape, values: await input.read() }
  ) as Kind
}

export async function framesIn(path: string): Promise<Frame[]> {
  const [series, frames] = [await openFrames(path), [] as Frame[]]
  for await (const values of valuesOf(series)) {
    const { grid, units, dosing, time } = series[frames.length]
    frames.push({ grid, values, time, ...stated({ units, dosing: dosing && ofOneImage(dosing) }) })
  }
  return frames
}

export async function picturesIn(
  folder: string,
  isSeries: boolean,
): Promise<Pick<Result, 'activity' | 'frames' | 'attenuationMap' | 'attenuationSinogram'>> {
  return {
    ...(isSeries && { frames: await framesIn(folder) }),
    activity: await dataIn<Image>(join(folder, isSeries ? MEAN_FILE : RESULT_FILES.activity)),
    attenuationMap: await dataIn<Image>(join(folder, RESULT_FILES.attenuationMap)),
    attenuationSinogram: await dataIn<BareArray>(join(folder, RESULT_FILES.attenuationSinogram)),
  }
}

export async function resultIn(folder: string, report: Report): Promise<Result> {
  const result: Result = { ...(await picturesIn(folder, Boolean(report.frames))), report }
  for (const [name, file] of Object.entries(FURTHER_FILES))
    if (filesOf(report).includes(file)) Object.assign(result, { [name]: await dataIn(join(folder, file)) })
  return result
}
