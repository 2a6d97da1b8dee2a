import type { Chart } from './chart'
import { init } from './echarts'
import { chartOption, exportedLabelWidth, keysOf, LEGEND, legendLabel, MARGIN, textWidth } from './option'

/** The height that the title, axes and curves keep however long the legend is. */
const SMALLEST_PLOT = 150

function legendRowsOf({ series }: Chart, width: number): string[][] {
  const rows: string[][] = []
  let room = 0
  for (const key of keysOf(series)) {
    // ECharts puts 5 px between a swatch and its label; 3 more allow for strokes.
    const needed = LEGEND.swatch + 8 + LEGEND.slack + textWidth(legendLabel(key, exportedLabelWidth(width)))
    if (needed > room) {
      rows.push([])
      room = width - 2 * MARGIN
    }
    rows.at(-1)!.push(key)
    room -= needed + LEGEND.gap
  }
  return rows
}

/** A standalone document on white. It is taller than asked only if the legend would crowd out the plot. */
export function chartSvg(chart: Chart, width: number, height: number): string {
  const legendRows = legendRowsOf(chart, width)
  const size = { width, height: Math.max(height, SMALLEST_PLOT + legendRows.length * LEGEND.rowHeight) }
  const instance = init(null, null, { renderer: 'svg', ssr: true, ...size })
  try {
    instance.setOption({
      ...chartOption(chart, { ...size, theme: 'light', legendRows }).option,
      backgroundColor: '#ffffff',
    })
    return `<?xml version="1.0" encoding="UTF-8"?>\n${instance.renderToSVGString()}\n`
  } finally {
    instance.dispose()
  }
}
