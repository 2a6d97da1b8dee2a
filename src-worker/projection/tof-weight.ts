/** The standard normal distribution function, by Marsaglia's series: x + x^3/3 + x^5/15 + ... times the density. */
export function normalCdf(x: number): number {
  if (Math.abs(x) > 8) return x > 0 ? 1 : 0
  let sum = x
  for (let term = x, odd = 3; Math.abs(term) > 1e-17 * Math.abs(sum); odd += 2) {
    term *= (x * x) / odd
    sum += term
  }
  return Math.min(1, Math.max(0, 0.5 + (sum * Math.exp(-0.5 * x * x)) / Math.sqrt(2 * Math.PI)))
}

/** The share of a Gaussian that falls in a TOF bin whose centre is `distanceMm` away. */
export function tofWeight(distanceMm: number, binWidthMm: number, sigmaMm: number): number {
  // Taken on the lower tail, where both terms are small and their difference keeps its digits.
  const centre = -Math.abs(distanceMm)
  return Math.max(0, normalCdf((centre + binWidthMm / 2) / sigmaMm) - normalCdf((centre - binWidthMm / 2) / sigmaMm))
}
