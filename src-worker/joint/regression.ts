// Poisson regression with a few terms, which is how scatter and randoms are scaled to the counts.
import { sumOf } from '../../src-shared/scan/volume'
import { share } from '../crew/crew'
import { asShared, cleared, copyInto, sharedDoubles } from '../crew/shared-memory'
import { task } from '../crew/task'
import { withScratch } from '../projection/rows/scratch'

export interface Term {
  /** Its expected counts in each cell, for a coefficient of 1. */
  counts: Float32Array
  /** A normal prior. With an infinite spread the counts alone decide. */
  usual: number
  spread: number
  mayBeNegative?: boolean
}

export interface Regression {
  coefficients: number[]
  /** One standard deviation of the sum of weights times coefficients. */
  deviationOf(weights: number[]): number
}

const NEWTON_STEPS = 6
/** A step that moves no coefficient by more than this many standard deviations is the last. */
const SETTLED = 0.01
const SWEEPS = 2000

/** Minimises x'Hx / 2 - b'x within lower bounds, one coordinate after another. */
export function minimised(
  hessian: number[][],
  b: number[],
  start: number[],
  lowest: (term: number) => number,
  sweeps = SWEEPS,
): number[] {
  const x = [...start]
  for (let sweep = 0, hasMoved = true; sweep < sweeps && hasMoved; sweep++) {
    hasMoved = false
    for (let i = 0; i < x.length; i++) {
      let rest = b[i]
      for (let j = 0; j < x.length; j++) rest -= hessian[i][j] * x[j]
      const next = hessian[i][i] > 0 ? Math.max(lowest(i), x[i] + rest / hessian[i][i]) : x[i]
      hasMoved ||= Math.abs(next - x[i]) > 1e-12 * Math.abs(next)
      x[i] = next
    }
  }
  return x
}

/** So many cells of all terms stay in the cache. */
const RUN_CELLS = 2048

interface ProductOrder {
  counts: Float32Array
  known: Float32Array
  terms: Float32Array[]
  coefficients: number[]
  floor: number
  /** Takes [run of cells, term, other term]: products over the mean, up to the diagonal, and last with what is not known. */
  products: Float64Array
}

const multiplying = task('regression', ({ counts, known, terms, coefficients, floor, products }: ProductOrder, hand) =>
  withScratch(4 * (RUN_CELLS + 16) * (terms.length + 3), ({ loops, floats }) => {
    const copies = [counts, known, ...terms].map((values) => ({ values, run: floats(RUN_CELLS) }))
    const [unexplained, means, ...own] = copies.map(({ run }) => run.byteOffset)
    const weighted = floats(RUN_CELLS).byteOffset
    for (const [from, to] of hand.runs(counts.length, RUN_CELLS)) {
      for (const { values, run } of copies) cleared(copyInto(run, values.subarray(from, to)).subarray(to - from))
      loops.addTimes(unexplained, means, -1, RUN_CELLS)
      own.forEach((term, n) => loops.addTimes(means, term, coefficients[n], RUN_CELLS))
      own.forEach((term, i) => {
        const first = ((from / RUN_CELLS) * terms.length + i) * (terms.length + 1)
        loops.divide(weighted, term, means, floor, RUN_CELLS)
        for (let j = 0; j <= i; j++) products[first + j] = loops.dot(weighted, own[j], RUN_CELLS)
        products[first + terms.length] = loops.dot(weighted, unexplained, RUN_CELLS)
      })
    }
  }),
)

/** The most probable coefficients for counts ~ Poisson(known + sum of coefficient x term), by reweighted least squares. */
export function regress(counts: Float32Array, known: Float32Array, terms: Term[], dispersion: number): Regression {
  let coefficients = terms.map(({ usual }) => usual)
  let hessian: number[][] = []
  // A cell where the model has next to nothing must not outweigh all others.
  const total = sumOf(counts) || 1e-9 * sumOf(terms.map((term) => Math.abs(sumOf(term.counts))))
  const floor = Math.max(1e-30, (0.01 * total) / counts.length)
  const size = terms.length * (terms.length + 1)
  const products = sharedDoubles(Math.ceil(counts.length / RUN_CELLS) * size)
  const order = { counts: asShared(counts), known: asShared(known), terms: terms.map((term) => asShared(term.counts)) }
  function product(i: number, j: number): number {
    let sum = 0
    for (let at = i * (terms.length + 1) + j; at < products.length; at += size) sum += products[at]
    return sum / dispersion
  }
  for (let step = 0; step < NEWTON_STEPS; step++) {
    share(multiplying, { ...order, coefficients, floor, products })
    hessian = terms.map((a, i) =>
      terms.map((_, j) => product(Math.max(i, j), Math.min(i, j)) + (i === j ? a.spread ** -2 : 0)),
    )
    const b = terms.map((term, i) => product(i, terms.length) + term.usual / term.spread ** 2)
    const before = coefficients
    coefficients = minimised(hessian, b, before, (term) => (terms[term].mayBeNegative ? -Infinity : 0))
    if (coefficients.every((value, n) => (value - before[n]) ** 2 * hessian[n][n] <= SETTLED ** 2)) break
  }
  return {
    coefficients,
    deviationOf(weights) {
      const solved = minimised(hessian, weights, new Array<number>(terms.length).fill(0), () => -Infinity)
      return Math.sqrt(solved.reduce((sum, value, n) => sum + value * weights[n], 0))
    },
  }
}
