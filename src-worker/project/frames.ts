// A project keeps a dynamic series uncompressed, so that the window can ask for any part of any frame.
import { join } from 'node:path'
import { type FrameInput, valuesOf, writeSeries } from '../formats/series'
import { FRAMES_FILE } from './layout'

export function keepFrames(folder: string, series: FrameInput[]): Promise<void> {
  const [{ grid, units, dosing }] = series
  return writeSeries(join(folder, FRAMES_FILE), grid, valuesOf(series), {
    units,
    dosing: { ...dosing, frames: series.map(({ time }) => time) },
  })
}
