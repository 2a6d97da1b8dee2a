// Poisson regression with a few terms, which is how scatter and randoms are scaled to the counts.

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
  for (let step = 0; step < sweeps * x.length; step++) {
    const i = step % x.length
    let rest = b[i]
    for (let j = 0; j < x.length; j++) rest -= hessian[i][j] * x[j]
    if (hessian[i][i] > 0) x[i] = Math.max(lowest(i), x[i] + rest / hessian[i][i])
  }
  return x
}

function weightedProduct(a: Float32Array, b: Float32Array, weights: Float64Array): number {
  let sum = 0
  for (let cell = 0; cell < a.length; cell++) sum += a[cell] * weights[cell] * b[cell]
  return sum
}

/** The most probable coefficients for counts ~ Poisson(known + sum of coefficient x term), by reweighted least squares. */
export function regress(counts: Float32Array, known: Float32Array, terms: Term[], dispersion: number): Regression {
  let coefficients = terms.map(({ usual }) => usual)
  let hessian: number[][] = []
  // A cell where the model has next to nothing must not outweigh all others.
  const floor = Math.max(1e-30, (0.01 * counts.reduce((a, b) => a + b, 0)) / counts.length)
  const unexplained = counts.map((count, cell) => count - known[cell])
  for (let step = 0; step < NEWTON_STEPS; step++) {
    const weights = new Float64Array(known)
    terms.forEach(({ counts: own }, n) => {
      const coefficient = coefficients[n]
      for (let cell = 0; cell < own.length; cell++) weights[cell] += coefficient * own[cell]
    })
    for (let cell = 0; cell < weights.length; cell++) weights[cell] = 1 / (dispersion * Math.max(weights[cell], floor))
    const product = (a: Float32Array, b: Float32Array): number => weightedProduct(a, b, weights)
    const half = terms.map((a, i) => terms.slice(0, i + 1).map((b) => product(a.counts, b.counts)))
    hessian = terms.map((a, i) => terms.map((_, j) => (half[i][j] ?? half[j][i]) + (i === j ? a.spread ** -2 : 0)))
    const b = terms.map((term) => product(term.counts, unexplained) + term.usual / term.spread ** 2)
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
