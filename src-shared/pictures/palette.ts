import { interpolateInferno, interpolateViridis } from 'd3-scale-chromatic'

export const PALETTE_NAMES = ['inferno', 'viridis', 'grey', 'inverted'] as const
export type PaletteName = (typeof PALETTE_NAMES)[number] | 'difference'

const grey = (t: number): string =>
  `rgb(${Array(3)
    .fill(Math.round(255 * t))
    .join()})`

/** Black at zero, like the space around an image, through blue below and orange above. */
function diverging(t: number): string {
  const size = Math.abs(2 * t - 1)
  const [strong, middle, weak] = [Math.min(1, 1.5 * size), 0.85 * size ** 1.2, 0.65 * size ** 3].map((part) =>
    Math.round(255 * part),
  )
  return t < 0.5 ? `rgb(${weak},${middle},${strong})` : `rgb(${strong},${middle},${weak})`
}

export const COLOURS: Record<PaletteName, (t: number) => string> = {
  inferno: interpolateInferno,
  viridis: interpolateViridis,
  grey,
  inverted: (t) => grey(1 - t),
  difference: diverging,
}

const tables = new Map<PaletteName, Uint8ClampedArray>()

/** 256 RGBA entries. */
export function paletteTable(name: PaletteName): Uint8ClampedArray {
  const channels = (colour: string): number[] =>
    colour.startsWith('#')
      ? [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16))
      : (colour.match(/\d+/g) ?? []).map(Number)
  const table =
    tables.get(name) ??
    Uint8ClampedArray.from(Array.from({ length: 256 }, (_, n) => [...channels(COLOURS[name](n / 255)), 255]).flat())
  tables.set(name, table)
  return table
}

export const TRUTH_COLOUR = '#8b95a7'
const RUN_COLOURS = [
  '#3f8cff',
  '#f28e2b',
  '#2fb380',
  '#e15759',
  '#a579e8',
  '#d4b106',
  '#22b3c9',
  '#ee7bb5',
  '#9c755f',
  '#86b333',
]

export function runColour(index: number): string {
  return RUN_COLOURS[index % RUN_COLOURS.length]
}

/** From the other end, so that they seldom meet those of the runs. */
export const imageColour = (index: number): string => runColour(RUN_COLOURS.length - 2 - (index % 5))
