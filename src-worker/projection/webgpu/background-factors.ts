// A background's factors in one array, and the shader code that multiplies them out: see background.ts.
import type { Geometry } from '../../../src-shared/scan/geometry'
import type { BackgroundFactors } from '../background'

export interface PackedFactors {
  values: Float32Array
  /** The number of nodes, and where each part begins, or -1 without it. */
  integers: Record<string, number>
}

export function packedFactors({ even, scatter }: BackgroundFactors, { segments }: Geometry): PackedFactors {
  const tilts =
    scatter && segments.flatMap(({ planes, riseMm }) => new Array<number>(planes).fill(riseMm * scatter.tiltPerMm))
  const parts = {
    evenAt: even,
    gainsAt: scatter?.gains,
    rowsAt: scatter?.rows,
    heightsAt: scatter?.heights,
    tiltsAt: tilts,
  }
  const values = new Float32Array(Object.values(parts).reduce((sum, part) => sum + (part?.length ?? 0), 1))
  const integers: Record<string, number> = { nodes: scatter?.nodes ?? 0 }
  let next = 0
  for (const [name, part] of Object.entries(parts)) {
    integers[name] = part ? next : -1
    values.set(part ?? [], next)
    next += part?.length ?? 0
  }
  return { values, integers }
}

/** Needs `backgroundQuad`, which reads four bins of that array. With `isSigned`, the scatter may stay below zero. */
export const fromFactors = (isSigned = false): string => `
fn atNode(first: i32, quad: i32, tilt: f32) -> vec4f {
  let value = backgroundQuad(first, quad) + tilt * backgroundQuad(first + RADIALS * BINS, quad);
  return ${isSigned ? 'value' : 'max(vec4f(), value)'};
}
fn backgroundOf(slot: i32, lane: i32, quad: i32) -> vec4f {
  let lor = lorAt(slot, lane);
  var sum = vec4f();
  if (u.rowsAt >= 0) {
    let height = background[u.heightsAt + lane % PLANES];
    let tilt = background[u.tiltsAt + lane % PLANES];
    let node = min(u.nodes - 2, i32(height));
    let first = u.rowsAt + (2 * (viewOf(slot) * u.nodes + node) * RADIALS + lane / PLANES) * BINS;
    sum = mix(atNode(first, quad, tilt), atNode(first + 2 * RADIALS * BINS, quad, tilt), height - f32(node));
    if (u.gainsAt >= 0) { sum *= background[u.gainsAt + lor]; }
  }
  if (u.evenAt >= 0) { sum += select(vec4f(), vec4f(background[u.evenAt + lor] / f32(BINS)), isBin(quad)); }
  return sum;
}`
