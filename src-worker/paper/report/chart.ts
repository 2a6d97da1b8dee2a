import type { Figure } from '../../../src-shared/results/report'
import { formatCount } from '../../../src-shared/text'

export interface Curve {
  title: string
  iterations: number[]
  values: Figure[]
}

const [WIDTH, HEIGHT] = [480, 300]
const PLOT = { left: 46, right: WIDTH - 24, top: 10, bottom: HEIGHT - 40 }
const MOST_LABELS = 8
/** The second is dashed, because MLACF at the same scale lies on MLAAS. */
const STROKES = ['#2563eb"', '#ea7a12" stroke-dasharray="6 5"', '#c2374a"', '#15936a"'].map((rest) => `stroke="${rest}`)

/** Errors on a logarithmic axis, against iterations on a linear one. */
export function semiLogChart(caption: string, curves: Curve[]): string {
  const lines = curves.map(({ iterations, values }) =>
    values.flatMap((value, n) => (value && value > 0 ? [{ iteration: iterations[n], power: Math.log10(value) }] : [])),
  )
  const powers = lines.flat().map(({ power }) => power)
  const lowest = Math.floor(Math.min(...powers))
  const highest = Math.max(lowest + 1, Math.ceil(Math.max(...powers)))
  const last = Math.max(...curves.flatMap(({ iterations }) => iterations))
  const x = (iteration: number): string => (PLOT.left + ((PLOT.right - PLOT.left) * iteration) / last).toFixed(1)
  const y = (power: number): string =>
    (PLOT.bottom - ((PLOT.bottom - PLOT.top) * (power - lowest)) / (highest - lowest)).toFixed(1)

  const parts: string[] = []
  for (let power = highest; power >= lowest; power -= Math.ceil((highest - lowest) / MOST_LABELS)) {
    parts.push(
      `<path class="grid" d="M${PLOT.left} ${y(power)}H${PLOT.right}"/>`,
      `<text x="${PLOT.left - 6}" y="${y(power)}" dy="4" text-anchor="end">${power ? `1e${power}` : 1}</text>`,
    )
  }
  for (const iteration of [0, 1, 2, 3, 4, 5].map((fifth) => (fifth * last) / 5)) {
    parts.push(
      `<path class="grid" d="M${x(iteration)} ${PLOT.top}V${PLOT.bottom}"/>`,
      `<text x="${x(iteration)}" y="${PLOT.bottom + 17}" text-anchor="middle">${formatCount(iteration)}</text>`,
    )
  }
  parts.push(`<text x="${x(last / 2)}" y="${HEIGHT - 5}" text-anchor="middle">Iteration</text>`)
  lines.forEach((points, n) => {
    const path = points.map(({ iteration, power }) => `${x(iteration)},${y(power)}`).join(' ')
    parts.push(`<polyline class="curve" ${STROKES[n]} points="${path}"/>`)
  })
  const keys = curves.map(
    ({ title }, n) =>
      `<span><svg width="24" height="8"><path class="curve" ${STROKES[n]} d="M0 4H20"/></svg>${title}</span>`,
  )
  return (
    `<figure class="chart"><figcaption>${caption}</figcaption>` +
    `<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${caption}">${parts.join('')}</svg>` +
    `<div class="keys">${keys.join('')}</div></figure>`
  )
}
