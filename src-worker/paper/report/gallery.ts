import { interpolateInferno, interpolateRdBu, interpolateViridis } from 'd3-scale-chromatic'
import { PNG } from 'pngjs'
import { formatNumber } from '../../../src-shared/text'

export interface Picture {
  title: string
  /** Rows from the top. */
  values: Float32Array
  width: number
}

export interface Scale {
  palette: keyof typeof PALETTES
  range: [low: number, high: number]
}

const PALETTES = {
  activity: interpolateInferno,
  attenuation: interpolateViridis,
  difference: (t: number) => interpolateRdBu(1 - t),
}
const UNDETERMINED = [190, 194, 201]

/** d3 gives "#rrggbb" or "rgb(r, g, b)". */
function channelsOf(colour: string): number[] {
  return colour.startsWith('#') ? [...Buffer.from(colour.slice(1), 'hex')] : (colour.match(/\d+/g) ?? []).map(Number)
}

export function pngOf({ values, width }: Omit<Picture, 'title'>, { palette, range: [low, high] }: Scale): Buffer {
  const colours = Array.from({ length: 256 }, (_, level) => channelsOf(PALETTES[palette](level / 255)))
  const data = Buffer.alloc(4 * values.length, 255)
  values.forEach((value, i) => {
    const level = Math.round(255 * Math.min(1, Math.max(0, (value - low) / (high - low))))
    data.set(colours[level] ?? UNDETERMINED, 4 * i)
  })
  return PNG.sync.write({ width, height: values.length / width, data })
}

function colourBar({ palette, range: [low, high] }: Scale): string {
  const stops = Array.from({ length: 17 }, (_, stop) => PALETTES[palette](stop / 16))
  const ramp = `<i style="background:linear-gradient(to right,${stops.join()})"></i>`
  return `<span class="bar">${formatNumber(low, 3)}${ramp}${formatNumber(high, 3)}</span>`
}

/** A row of pictures under one colour bar. NaN is grey. */
export function gallery(caption: string, pictures: Picture[], scale: Scale): string {
  const tiles = pictures.map((picture) => {
    const source = `data:image/png;base64,${pngOf(picture, scale).toString('base64')}`
    return `<div><img alt="${caption}: ${picture.title}" src="${source}">${picture.title}</div>`
  })
  return `<figure><figcaption>${caption}${colourBar(scale)}</figcaption><div class="tiles">${tiles.join('\n')}</div></figure>`
}
