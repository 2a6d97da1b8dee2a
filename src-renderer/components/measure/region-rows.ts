import type { Cell } from '../../../src-shared/results/csv'

/** Those columns of a table that have one of these headings, in their order. */
export function columnsOf(table: Cell[][], ...headings: string[]): Cell[][] {
  const kept = headings.map((heading) => table[0].indexOf(heading)).filter((n) => n >= 0)
  return table.map((row) => kept.map((n) => row[n]))
}

/** In SUV if every row has that. */
export function regionOverview(table: Cell[][], ...first: string[]): Cell[][] {
  const suv = columnsOf(table, 'Mean', 'SUV mean').slice(1)
  const isSuv = table[0].includes('SUV mean') && suv.every(([mean, inSuv]) => !mean || inSuv)
  return columnsOf(
    table,
    ...first,
    ...(isSuv ? ['SUV mean', 'SUV max', 'SUV peak'] : ['Mean', 'SD', 'Max', 'Peak']),
    'Volume (ml)',
  )
}
