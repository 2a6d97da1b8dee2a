// All text in a report is this program's own, so none of it is escaped.

export const paragraph = (text: string): string => `<p>${text}</p>`
export const heading = (text: string): string => `<h3>${text}</h3>`
export const sideBySide = (parts: string[]): string => `<div class="beside">${parts.join('')}</div>`

export function table(headings: string[], rows: string[][]): string {
  const head = headings.map((text) => `<th scope="col">${text}</th>`).join('')
  const body = rows.map(
    ([name, ...cells]) => `<tr><th scope="row">${name}</th>${cells.map((text) => `<td>${text}</td>`).join('')}</tr>`,
  )
  return `<div class="table"><table><thead><tr>${head}</tr></thead><tbody>${body.join('\n')}</tbody></table></div>`
}

/** Our figure, with the paper's beside it where it has one. */
export function besidePaper(format: (value: number) => string, ours: number, published?: number): string {
  return format(ours) + (published === undefined ? '' : ` <span class="paper">paper ${format(published)}</span>`)
}

export const decibels = (value: number): string => value.toFixed(2)
export const exponential = (value: number): string => value.toExponential(2).replace('e+', 'e')
export const fourPlaces = (value: number): string => value.toFixed(4)
