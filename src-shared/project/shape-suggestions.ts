import { formatShape } from '../text'

const USUAL_SIDES = [64, 96, 128, 144, 168, 192, 200, 256, 288, 336, 344, 400, 440, 512, 520]
const USUAL_TOF_BINS = [5, 7, 9, 10, 11, 13, 15, 17, 27, 29, 33]
const MOST_SUGGESTED = 6

/** How unusual a side of an image or sinogram is. */
const oddness = (side: number): number => (USUAL_SIDES.includes(side) ? 0 : side % 8 === 0 ? 1 : 2.5)

/** Likely shapes of so many values, the likeliest first: [plane, view, radial, tof] of a scan, or [z, y, x]. */
export function suggestShapes(count: number, kind: 'scan' | 'image'): number[][] {
  if (!Number.isInteger(count)) return []
  const sides = Array.from({ length: 1009 }, (_, n) => n + 16).filter((side) => count % side === 0)
  const candidates = sides.flatMap((rows) =>
    sides.flatMap((columns) => {
      const rest = count / (rows * columns)
      const cost = oddness(rows) + oddness(columns) + 2 * Math.abs(Math.log2(rows / columns))
      if (kind === 'image') {
        return [
          {
            shape: [rest, rows, columns],
            cost: cost + (rows === columns ? 0 : 3) + Math.max(0, Math.log2(rest / rows)),
          },
        ]
      }
      return [...USUAL_TOF_BINS, 1].map((bins) => ({
        shape: [rest / bins, rows, columns, bins],
        cost: cost + (bins === 1 ? 2 : 0) + (rows > columns ? 0.5 : 0) + 0.2 * Math.log2(rest / bins),
      }))
    }),
  )
  return candidates
    .filter(({ shape }) => Number.isInteger(shape[0]))
    .sort((a, b) => a.cost - b.cost || formatShape(a.shape).localeCompare(formatShape(b.shape)))
    .slice(0, MOST_SUGGESTED)
    .map(({ shape }) => shape)
}
