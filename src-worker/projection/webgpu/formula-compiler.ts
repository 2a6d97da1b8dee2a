import type { Vec3 } from '../../../src-shared/scan/volume'
import type { Field, Formula } from '../field'
import type { DeviceArray, Kernel } from './kernel'

const LARGEST_FLOAT = 3.4e38
const LITERAL = /(?<![\w.])(\d+\.?\d*|\.\d+)(e[-+]?\d+)?/gi

/** What a formula may call beyond WGSL's own functions. A denormal divisor counts as zero, as it does on most GPUs. */
const FUNCTIONS = `
fn quotient(a: f32, b: f32) -> f32 {
  return select(0.0, clamp(a / b, -${LARGEST_FLOAT}, ${LARGEST_FLOAT}), b >= 1.1754944e-38);
}
fn beside(i: i32, by: vec3i) -> i32 {
  let size = vec3i(u.sizeX, u.sizeY, u.sizeZ);
  let at = clamp(vec3i(i % size.x, (i / size.x) % size.y, i / (size.x * size.y)) + by, vec3i(0), size - 1);
  return (at.z * size.y + at.y) * size.x + at.x;
}`

/**
 * A kernel that defines `fn value(i: i32) -> f32`, the formula at element i of `domain`. `output`, if given, is bound
 * for writing as `result`.
 *
 * Literals become uniforms like any other number: WGSL would divide whole ones as integers, and refuse to compile a
 * constant part that overflows.
 */
export function compileFormula(
  { parts, operands, shifts }: Formula,
  domain: Field,
  size: Vec3,
  arrayOf: (field: Field) => DeviceArray,
  output?: Field,
): Kernel {
  const reads: Record<string, DeviceArray> = {}
  const reals: Record<string, number> = {}
  // A buffer that is written may be bound only once.
  const names = new Map<Field, string>(output ? [[output, 'result']] : [])

  function uniform(value: number): string {
    const name = `number${Object.keys(reals).length}`
    reals[name] = Math.max(-LARGEST_FLOAT, Math.min(LARGEST_FLOAT, value))
    return `u.${name}`
  }

  function bound(field: Field): string {
    const name = names.get(field) ?? `field${names.size}`
    if (field !== output) reads[name] = arrayOf(field)
    names.set(field, name)
    return name
  }

  function access(operand: Field | number, by: Vec3 | null): string {
    if (typeof operand === 'number') return uniform(operand)
    const index = by ? `beside(i, vec3i(${by.join()}))` : 'i'
    if (operand.kind === domain.kind) return `${bound(operand)}[${index}]`
    if (operand.kind === 'planes' && domain.kind === 'lors') return `${bound(operand)}[${index} / (u.sizeX * u.sizeY)]`
    if (operand.kind === 'slices') return `${bound(operand)}[i / u.sliceLength]`
    throw new Error(`A formula over ${domain.kind} cannot use a field of ${operand.kind}.`)
  }

  const text = parts.map(
    (part, n) =>
      part.replace(LITERAL, (literal) => uniform(Number(literal))) +
      (n in operands ? access(operands[n], shifts[n]) : ''),
  )
  return {
    code: `${FUNCTIONS}\nfn value(i: i32) -> f32 { return f32(${text.join('')}); }\n`,
    reads,
    writes: { result: output && arrayOf(output) },
    integers: {
      sliceLength: domain.kind === 'image' ? size[0] * size[1] : domain.length,
      sizeX: size[0],
      sizeY: size[1],
      sizeZ: size[2],
    },
    reals,
  }
}
