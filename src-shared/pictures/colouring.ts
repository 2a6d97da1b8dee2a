import { type PaletteName, paletteTable } from './palette'
import type { Plane } from './plane'
import type { Window } from './windows'

export interface Layer {
  plane: Plane
  window: Window
  palette: PaletteName
}

const levelOf = (value: number, low: number, perUnit: number): number =>
  Math.max(0, Math.min(255, Math.round((value - low) * perUnit)))

/** RGBA. NaN stays clear. */
export function coloured({ plane: { values }, window: [low, high], palette }: Layer): Uint8ClampedArray<ArrayBuffer> {
  const [pixels, colours] = [new Uint32Array(values.length), new Uint32Array(paletteTable(palette).buffer)]
  for (let pixel = 0; pixel < values.length; pixel++)
    if (!Number.isNaN(values[pixel])) pixels[pixel] = colours[levelOf(values[pixel], low, 255 / (high - low))]
  return new Uint8ClampedArray(pixels.buffer)
}

/** Of a layer that lies over another: it is clear where its values are low. The 3D view's shader has the same. */
const overlayAlpha = (level: number, opacity: number): number => opacity * Math.min(1, 1.8 * level)

/** Lays a layer of the same pixels over `rgba`. */
export function overlay(
  rgba: Uint8ClampedArray,
  { plane, window: [low, high], palette }: Layer,
  opacity: number,
): void {
  const [pixels, colours] = [new Uint32Array(rgba.buffer), new Uint32Array(paletteTable(palette).buffer)]
  const alphas = Int32Array.from({ length: 256 }, (_, level) => 256 * overlayAlpha(level / 255, opacity))
  for (let pixel = 0; pixel < pixels.length; pixel++) {
    const level = levelOf(plane.values[pixel], low, 255 / (high - low)) | 0
    const alpha = alphas[level]
    if (alpha === 0) continue
    // Red and blue are blended in one word.
    const outer = Math.imul(colours[level] & 0xff00ff, alpha) + Math.imul(pixels[pixel] & 0xff00ff, 256 - alpha)
    const green = (colours[level] & 0xff00) * alpha + (pixels[pixel] & 0xff00) * (256 - alpha)
    pixels[pixel] = ((outer >>> 8) & 0xff00ff) | ((green >>> 8) & 0xff00) | 0xff000000
  }
}
