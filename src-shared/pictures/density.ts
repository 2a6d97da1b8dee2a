// A plot of how many voxels fall in each cell, as SVG.
import { escaped } from './markup'
import { COLOURS } from './palette'
import { fitScale } from './scale'

interface Axis {
  label: string
  range: [number, number]
}

export interface DensityPlot {
  title: string
  note: string
  x: Axis
  y: Axis
  /** A square, with the bottom row first. */
  counts: Uint32Array
  /** Each by its y at the left and at the right. The first is solid. */
  lines: [number, number][]
}

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [400, 300, 62, 14, 44, 42]
const SHADES = 16

/** Shades follow the logarithm of the count. */
export function densitySvg({ title, note, x, y, counts, lines }: DensityPlot, ink = '#1c2330'): string {
  const [cells, width, height] = [Math.sqrt(counts.length), WIDTH - LEFT - RIGHT, HEIGHT - TOP - BOTTOM]
  const share = ({ range: [low, high] }: Axis, value: number): number => (value - low) / (high - low)
  const across = (value: number): number => Math.round(LEFT + width * share(x, value))
  const down = (value: number): number => Math.round(TOP + height * (1 - share(y, value)))
  const short = (words: string, most: number): string => (words.length > most ? `${words.slice(0, most - 1)}…` : words)
  const text = (words: string, attributes: string, most = 70): string =>
    `<text ${attributes}>${escaped(short(words, most))}</text>`
  const [most, paths] = [Math.max(2, ...counts), new Array<string>(SHADES).fill('')]
  counts.forEach((count, cell) => {
    if (count > 0)
      paths[Math.round(((SHADES - 1) * Math.log(count)) / Math.log(most))] +=
        `M${cell % cells} ${cells - 1 - Math.floor(cell / cells)}h1v1h-1z`
  })
  const [xScale, yScale] = [x, y].map(({ range }) => fitScale(range, { mostTicks: 6 }))
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" width="${WIDTH}" height="${HEIGHT}" font-family="system-ui, sans-serif" font-size="11" fill="${ink}">`,
    text(title, 'x="8" y="17" font-size="12" font-weight="600"', 54),
    text(note, 'x="8" y="33" opacity="0.75"'),
    `<g transform="translate(${LEFT} ${TOP}) scale(${width / cells} ${height / cells})" shape-rendering="crispEdges">`,
    ...paths.map((d, shade) => d && `<path d="${d}" fill="${COLOURS.viridis(0.15 + (0.85 * shade) / (SHADES - 1))}"/>`),
    `</g><rect x="${LEFT}" y="${TOP}" width="${width}" height="${height}" fill="none" stroke="${ink}" opacity="0.35"/>`,
    ...lines.map(
      ([from, to], n) =>
        `<path d="M${LEFT} ${down(from)}L${LEFT + width} ${down(to)}" stroke="#f0654f" stroke-dasharray="${n ? '4 3' : 'none'}"/>`,
    ),
    ...xScale.ticks.map((at) =>
      text(xScale.label(at), `x="${across(at)}" y="${TOP + height + 15}" text-anchor="middle"`),
    ),
    ...yScale.ticks.map((at) => text(yScale.label(at), `x="${LEFT - 5}" y="${down(at) + 4}" text-anchor="end"`)),
    text(x.label, `x="${LEFT + width / 2}" y="${HEIGHT - 8}" text-anchor="middle"`, 56),
    text(y.label, `transform="translate(14 ${TOP + height / 2}) rotate(-90)" text-anchor="middle"`, 38),
    '</svg>',
  ].join('')
}
