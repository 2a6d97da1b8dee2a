export interface TooltipRow {
  name: string
  colour: string
  dashed?: boolean
  value: string
}

const ROWS_PER_COLUMN = 12
const POINTER_GAP = 14

function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const created = document.createElement(tag)
  created.className = className
  created.append(...children)
  return created
}

/** Built from nodes: ECharts' own markup has inline styles, which the content policy blocks. */
export function tooltipElement(heading: string, rows: TooltipRow[]): HTMLElement {
  const list = element('div', 'chart-tooltip-rows')
  const columns = Math.ceil(rows.length / ROWS_PER_COLUMN)
  list.style.gridTemplateRows = `repeat(${Math.ceil(rows.length / columns)}, auto)`
  for (const { name, colour, dashed, value } of rows) {
    const swatch = element('span', 'chart-tooltip-swatch')
    swatch.style.borderTop = `2px ${dashed ? 'dotted' : 'solid'}`
    swatch.style.color = colour
    list.append(
      element('div', 'chart-tooltip-row', swatch, element('span', 'chart-tooltip-name', name), element('b', '', value)),
    )
  }
  return element('div', 'chart-tooltip', element('b', '', heading), list)
}

/** Beside the pointer and inside the window. Both `pointer` and the result count from the chart's corner. */
export function tooltipPosition(chart: HTMLElement, pointer: number[], size: number[]): number[] {
  const { left, top } = chart.getBoundingClientRect()
  return [left, top].map((corner, axis) => {
    const at = corner + pointer[axis]
    const fitsAfter = at + size[axis] + 2 * POINTER_GAP <= [innerWidth, innerHeight][axis]
    return Math.max(0, fitsAfter ? at + POINTER_GAP : at - POINTER_GAP - size[axis]) - corner
  })
}
