import { dot, LPS_AXES, vec3, type Vec3 } from '../../../src-shared/scan/volume'

/** The points start + t step. */
export interface Line {
  startMm: Vec3
  stepMm: Vec3
}

/** Disjoint intervals of t in ascending order, as [from, to, from, to, ...]. */
export type Spans = readonly number[]

/** A region of space, known by where a line runs inside it. */
export interface Solid {
  /** It lies between these two values of z. */
  zRangeMm: readonly [number, number]
  spans(line: Line): Spans
}

export const NO_SPANS: Spans = []
const WHOLE_LINE: Spans = [-Infinity, Infinity]

function combine(a: Spans, b: Spans, keeps: (inA: boolean, inB: boolean) => boolean): Spans {
  const edges: number[] = []
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const edge = j === b.length || (i < a.length && a[i] <= b[j]) ? a[i++] : b[j++]
    if (keeps(i % 2 === 1, j % 2 === 1) !== (edges.length % 2 === 1)) edges.push(edge)
  }
  return edges
}

export function either(a: Spans, b: Spans): Spans {
  if (a.length === 0 || b.length === 0) return a.length === 0 ? b : a
  return combine(a, b, (inA, inB) => inA || inB)
}

export function except(a: Spans, b: Spans): Spans {
  return a.length === 0 || b.length === 0 ? a : combine(a, b, (inA, inB) => inA && !inB)
}

function both(a: Spans, b: Spans): Spans {
  return a.length === 0 || b.length === 0 ? NO_SPANS : combine(a, b, (inA, inB) => inA && inB)
}

/** An infinite half-axis makes it a cylinder. */
export function ellipsoid(centreMm: Vec3, halfAxesMm: Vec3, axes: readonly Vec3[] = LPS_AXES): Solid {
  const [u, v, w] = axes.map((direction, axis) => vec3((c) => direction[c] / halfAxesMm[axis]))
  const [centreU, centreV, centreW] = [u, v, w].map((row) => dot(row, centreMm))
  const reachMm = Math.hypot(...axes.map((direction, axis) => direction[2] && direction[2] * halfAxesMm[axis]))
  return {
    zRangeMm: [centreMm[2] - reachMm, centreMm[2] + reachMm],
    spans({ startMm, stepMm }) {
      // Where the ellipsoid is the unit ball the line is p + t d, and |p + t d|^2 = 1 is a t^2 + 2 b t + c = 0.
      const pu = dot(u, startMm) - centreU
      const pv = dot(v, startMm) - centreV
      const pw = dot(w, startMm) - centreW
      const du = dot(u, stepMm)
      const dv = dot(v, stepMm)
      const dw = dot(w, stepMm)
      const a = du * du + dv * dv + dw * dw
      const b = pu * du + pv * dv + pw * dw
      const c = pu * pu + pv * pv + pw * pw - 1
      if (a === 0) return c < 0 ? WHOLE_LINE : NO_SPANS
      const root = Math.sqrt(b * b - a * c)
      return root > 0 ? [(-b - root) / a, (-b + root) / a] : NO_SPANS
    },
  }
}

export function sphere(centreMm: Vec3, diameterMm: number): Solid {
  return ellipsoid(centreMm, [diameterMm / 2, diameterMm / 2, diameterMm / 2])
}

/** An endless elliptic cylinder along z. */
export function cylinder(xMm: number, yMm: number, halfWidthMm: number, halfHeightMm = halfWidthMm): Solid {
  return ellipsoid([xMm, yMm, 0], [halfWidthMm, halfHeightMm, Infinity])
}

/** The points p with from <= normal . p < to. */
export function slab(normal: Vec3, fromMm: number, toMm: number): Solid {
  return {
    zRangeMm: [-Infinity, Infinity],
    spans({ startMm, stepMm }) {
      const start = dot(normal, startMm)
      const step = dot(normal, stepMm)
      if (step === 0) return start >= fromMm && start < toMm ? WHOLE_LINE : NO_SPANS
      const from = (fromMm - start) / step
      const to = (toMm - start) / step
      return step > 0 ? [from, to] : [to, from]
    },
  }
}

export function zBetween(fromMm: number, toMm: number): Solid {
  return { ...slab([0, 0, 1], fromMm, toMm), zRangeMm: [fromMm, toMm] }
}

export function union(...solids: Solid[]): Solid {
  return {
    zRangeMm: [Math.min(...zEnds(solids, 0)), Math.max(...zEnds(solids, 1))],
    spans: (line) => solids.reduce((spans, solid) => either(spans, solid.spans(line)), NO_SPANS),
  }
}

/** Quickest with the solid that most lines miss in first place. */
export function intersection(first: Solid, ...others: Solid[]): Solid {
  const solids = [first, ...others]
  return {
    zRangeMm: [Math.max(...zEnds(solids, 0)), Math.min(...zEnds(solids, 1))],
    spans: (line) =>
      others.reduce((spans, solid) => (spans.length > 0 ? both(spans, solid.spans(line)) : spans), first.spans(line)),
  }
}

export function without(solid: Solid, ...holes: Solid[]): Solid {
  return {
    zRangeMm: solid.zRangeMm,
    spans: (line) =>
      holes.reduce((spans, hole) => (spans.length > 0 ? except(spans, hole.spans(line)) : spans), solid.spans(line)),
  }
}

function zEnds(solids: Solid[], end: 0 | 1): number[] {
  return solids.map((solid) => solid.zRangeMm[end])
}
