import type { Subset } from './backend'

/** Subsets in an order in which each lies far from those just before it: steps of the golden ratio. */
export function orderedSubsets(count: number): Subset[] {
  const left = Array.from({ length: count }, (_, index) => index)
  return Array.from({ length: count }, (_, turn) => {
    const wanted = (turn * 0.381966 * count) % count
    const nearest = left.reduce((best, index) => (Math.abs(index - wanted) < Math.abs(best - wanted) ? index : best))
    left.splice(left.indexOf(nearest), 1)
    return { index: nearest, count }
  })
}
