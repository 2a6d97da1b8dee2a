import { geometryOf } from '../../src-shared/scan/geometry'
import { defaultGrid } from '../../src-shared/scan/placement'
import { ringSegments } from '../../src-shared/scan/scanner'

export const parallel = (changes = {}) => ({
  kind: 'parallel',
  planes: 1,
  planeSpacingMm: 10,
  views: 24,
  radialBins: 24,
  radialSpacingMm: 10,
  tof: { bins: 10, binWidthMm: 40, fwhmPs: 500 },
  ...changes,
})

export const ring = ({ rings = 6, span = 3, maxRingDifference = rings - 1, ...changes } = {}) => ({
  kind: 'cylindrical',
  rings,
  detectorsPerRing: 72,
  radiusMm: 220,
  ringSpacingMm: 20,
  viewOffsetDeg: 3,
  views: 12,
  radialBins: 21,
  radialSpacingMm: null,
  segments: ringSegments(rings, span, maxRingDifference),
  tof: { bins: 15, binWidthMm: 28, fwhmPs: 250 },
  ...changes,
})

export const systemOf = (scanner, grid = {}, changes = {}) => ({
  geometry: geometryOf(scanner),
  grid: { ...defaultGrid(scanner), ...grid },
  countsPerMm: 0.7,
  support: 'circle',
  ...changes,
})

/** Seeded numbers in [0, 1). */
export function randomValues(length, seed) {
  let state = seed * 7919 + 1
  return Float32Array.from({ length }, () => (state = (state * 48271) % 2147483647) / 2147483647)
}

export function l2Error(values, truth) {
  let [difference, size] = [0, 0]
  for (let i = 0; i < truth.length; i++) {
    difference += (values[i] - truth[i]) ** 2
    size += truth[i] ** 2
  }
  return Math.sqrt(difference / size)
}

export const innerProduct = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0)
