import type { EChartsOption, LegendComponentOption, LineSeriesOption, TooltipComponentOption } from 'echarts'
import { formatNumber } from '../../src-shared/text'
import { FONT_FAMILY, plainText, THEMES, type Chart, type Series, type Theme } from './chart'
import { format } from './echarts'
import { digitsFor, fitScale, positionOf, valueAt, type Scale } from '../../src-shared/pictures/scale'
import { tooltipElement, tooltipPosition } from './tooltip'

export interface Layout {
  width: number
  height: number
  theme: Theme
  /** The keys of series that were switched off in the legend. */
  hidden?: ReadonlySet<string>
  /** Keys of series, row by row. Without them the legend is one row that scrolls. */
  legendRows?: string[][]
  /** Where the chart is on the screen. Without it there is no tooltip. */
  element?: HTMLElement
}

interface Line extends Series {
  key: string
  positions: [x: number, y: number | null][]
}

export const MARGIN = 10
export const LEGEND = { swatch: 16, gap: 6, slack: 12, rowHeight: 21 }

const FONT_SIZE = 11

export function textWidth(text: string): number {
  return format.getTextRect(text, `${FONT_SIZE}px ${FONT_FAMILY}`).width
}

/** ECharts merges series of one name and reads an empty name as a line break, so it is given keys instead. */
export function keysOf(series: Series[]): string[] {
  return series.map(
    ({ name }, index) => `${series.slice(0, index).filter((other) => other.name === name).length}:${name}`,
  )
}

export function legendLabel(key: string, width: number): string {
  return format.truncateText(plainText(key.slice(key.indexOf(':') + 1)), width, `${FONT_SIZE}px ${FONT_FAMILY}`, '…')
}

function linesOf({ series, logX, logY }: Chart): Line[] {
  const keys = keysOf(series)
  return series.map((one, index) => {
    const positions: Line['positions'] = []
    for (const [x, y] of one.points) {
      const at = positionOf(x, logX)
      if (at !== null) positions.push([at, positionOf(y, logY)])
    }
    return { ...one, key: keys[index], positions }
  })
}

/** ECharts rounds axes to a fixed number of decimals, so it is given fractions of each axis. */
function fractionOf({ min, max }: Scale, position: number): number {
  return (position - min) / (max - min)
}

function axisOption(scale: Scale, theme: Theme) {
  const { muted, line } = THEMES[theme]
  const customValues = scale.ticks.map((tick) => fractionOf(scale, tick))
  const tickAt = (fraction: number) => scale.ticks[customValues.findIndex((value) => Math.abs(value - fraction) < 1e-6)]
  return {
    type: 'value',
    min: 0,
    max: 1,
    nameLocation: 'middle',
    nameMoveOverlap: false,
    nameTextStyle: { color: muted, fontSize: FONT_SIZE },
    axisLine: { show: false, onZero: false, lineStyle: { color: line } },
    axisTick: { show: false, customValues },
    axisLabel: {
      color: muted,
      fontSize: FONT_SIZE,
      margin: 6,
      hideOverlap: true,
      customValues,
      formatter: (fraction: number) => scale.label(tickAt(fraction)),
    },
    splitLine: { lineStyle: { color: line } },
  } as const
}

function lineOption({ key, colour, dashed, marked, positions }: Line, x: Scale, y: Scale): LineSeriesOption {
  const drawn = (index: number) => typeof positions[index]?.[1] === 'number'
  // A point without neighbours is on no line, and would otherwise be invisible.
  const alone = (index: number) => drawn(index) && !drawn(index - 1) && !drawn(index + 1)
  return {
    type: 'line',
    name: key,
    color: colour,
    data: positions.map(([across, up]) => [fractionOf(x, across), up === null ? null : fractionOf(y, up)]),
    lineStyle: { width: 1.75, type: dashed ? [5, 3] : 'solid', join: 'round' },
    symbol: 'circle',
    showSymbol: marked || positions.some((_, index) => alone(index)),
    symbolSize:
      !marked && positions.some((_, index) => alone(index)) ? (_, { dataIndex }) => (alone(dataIndex) ? 5 : 0) : 6,
    emphasis: { disabled: true },
  }
}

function markerOption(fraction: number, theme: Theme): LineSeriesOption {
  return {
    type: 'line',
    markLine: {
      silent: true,
      symbol: 'none',
      precision: 10,
      label: { show: false },
      lineStyle: { color: THEMES[theme].muted, width: 1, type: [3, 3] },
      data: [{ xAxis: fraction }],
    },
  }
}

function legendOption(lines: Line[], { width, theme, hidden, legendRows }: Layout): LegendComponentOption {
  const { text, muted, line } = THEMES[theme]
  const keys = legendRows?.flatMap((row, index) => (index ? ['', ...row] : row)) ?? lines.map(({ key }) => key)
  return {
    type: legendRows ? 'plain' : 'scroll',
    data: keys,
    selected: Object.fromEntries(lines.map(({ key }) => [key, !hidden?.has(key)])),
    formatter: (key) => legendLabel(key, legendRows ? exportedLabelWidth(width) : Math.max(120, width / 2.2)),
    left: MARGIN,
    width: width - 2 * MARGIN,
    bottom: 4,
    padding: 0,
    itemWidth: LEGEND.swatch,
    itemHeight: 8,
    itemGap: LEGEND.gap,
    itemStyle: { opacity: 0 },
    lineStyle: { width: 2, inactiveColor: line },
    // Padding keeps descenders unclipped and leaves room for a wider font. It counts only with a background.
    textStyle: { color: text, fontSize: FONT_SIZE, padding: [2, LEGEND.slack, 2, 0], backgroundColor: 'transparent' },
    inactiveColor: `${muted}80`,
    pageIconSize: 9,
    pageIconColor: muted,
    pageIconInactiveColor: line,
    pageTextStyle: { color: muted, fontSize: FONT_SIZE },
  }
}

export function exportedLabelWidth(chartWidth: number): number {
  return chartWidth - 2 * MARGIN - LEGEND.swatch - LEGEND.gap - LEGEND.slack
}

function tooltipOption(
  chart: Chart,
  lines: Line[],
  x: Scale,
  y: Scale,
  theme: Theme,
  element: HTMLElement,
): TooltipComponentOption {
  const { text, muted, line, surface } = THEMES[theme]
  const [low, high] = [y.min, y.max].map((position) => valueAt(position, chart.logY))
  const digits = digitsFor(Math.max(Math.abs(low), Math.abs(high)), (high - low) / 100)
  return {
    trigger: 'axis',
    // A small chart has no room for many rows, and its panel may clip them.
    appendTo: 'body',
    position: (pointer, _params, _tooltip, _rect, { contentSize }) => tooltipPosition(element, pointer, contentSize),
    transitionDuration: 0,
    padding: [6, 9],
    backgroundColor: surface,
    borderColor: line,
    textStyle: { color: text, fontSize: FONT_SIZE, fontFamily: FONT_FAMILY },
    axisPointer: { lineStyle: { color: muted, type: 'solid', opacity: 0.5 } },
    formatter: (params) => {
      // A tooltip that stays open across an update may name points that have gone.
      const rows = [params].flat().flatMap(({ seriesName, dataIndex }) => {
        const series = lines.find(({ key }) => key === seriesName)
        const point = series?.positions[dataIndex]
        if (!series || !point || point[1] === null) return []
        return [{ ...series, across: point[0], value: formatNumber(valueAt(point[1], chart.logY), digits) }]
      })
      if (rows.length === 0) return ''
      return tooltipElement(`${chart.xLabel}: ${formatNumber(valueAt(rows[0].across, chart.logX), 5)}`, rows)
    },
  }
}

/** `xAt` gives the value at a fraction of the x axis. */
export function chartOption(chart: Chart, layout: Layout): { option: EChartsOption; xAt(fraction: number): number } {
  const { width, height, theme, hidden, legendRows, element } = layout
  const lines = linesOf(chart)
  const shown = lines.filter(({ key }) => !hidden?.has(key))
  const points = shown.flatMap(({ positions }) => positions)
  const top = chart.title ? 30 : MARGIN
  const bottom = 36 + LEGEND.rowHeight * (legendRows?.length ?? 1)
  const plotHeight = height - top - bottom

  const y = fitScale(
    points.flatMap(([, up]) => up ?? []),
    { log: chart.logY, mostTicks: Math.max(4, plotHeight / 36), margin: 0.04 },
  )
  const labelsWidth = Math.ceil(Math.max(0, ...y.ticks.map((tick) => textWidth(y.label(tick)))))
  const left = MARGIN + 6 + labelsWidth + (chart.yLabel ? 18 : 0)
  const x = fitScale(
    points.map(([across]) => across),
    {
      log: chart.logX,
      mostTicks: (width - left) / 55,
      whole: shown.every((line) => line.points.every(([across]) => Number.isInteger(across))),
    },
  )
  const right = Math.max(MARGIN + 4, x.ticks.length ? textWidth(x.label(x.ticks.at(-1)!)) / 2 + 4 : 0)
  const mark = positionOf(chart.markX, chart.logX)
  const xAxis = axisOption(x, theme)

  const option: EChartsOption = {
    animation: false,
    backgroundColor: 'transparent',
    textStyle: { fontFamily: FONT_FAMILY },
    title: {
      text: plainText(chart.title),
      left: MARGIN,
      top: 8,
      padding: 0,
      textStyle: {
        color: THEMES[theme].text,
        fontSize: 12,
        fontWeight: 600,
        width: width - 2 * MARGIN,
        overflow: 'truncate',
        ellipsis: '…',
      },
    },
    grid: { left, right, top, bottom, outerBoundsMode: 'none' },
    xAxis: {
      ...xAxis,
      name: plainText(chart.xLabel),
      nameGap: 21,
      nameTruncate: { maxWidth: width - left - right, ellipsis: '…' },
      axisLine: { ...xAxis.axisLine, show: true },
      axisTick: { ...xAxis.axisTick, show: true, length: 3 },
      splitLine: { show: false },
    },
    yAxis: {
      ...axisOption(y, theme),
      name: plainText(chart.yLabel),
      nameGap: labelsWidth + 13,
      nameTruncate: { maxWidth: plotHeight + 16, ellipsis: '…' },
    },
    legend: legendOption(lines, layout),
    tooltip: element && tooltipOption(chart, lines, x, y, theme, element),
    series: [
      ...lines.map((line) => lineOption(line, x, y)),
      ...(mark === null ? [] : [markerOption(fractionOf(x, mark), theme)]),
    ],
  }
  return { option, xAt: (fraction) => valueAt(x.min + fraction * (x.max - x.min), chart.logX) }
}
