import type { Field } from '../field'
import type { DeviceArray, Kernel } from './kernel'

/** A formula whose text may have crossed a message channel. */
export interface FormulaText {
  readonly parts: readonly string[]
  readonly operands: readonly (Field | number)[]
}

const LARGEST_FLOAT = 3.4e38
const LITERAL = /(?<![\w.])(\d+\.?\d*|\.\d+)(e[-+]?\d+)?/gi

/** What a formula may call beyond WGSL's own functions. A denormal divisor counts as zero, as it does on most GPUs. */
const FUNCTIONS = `
fn quotient(a: f32, b: f32) -> f32 {
  return select(0.0, clamp(a / b, -${LARGEST_FLOAT}, ${LARGEST_FLOAT}), b >= 1.1754944e-38);
}`

/**
 * A kernel that defines `fn value(i: i32) -> f32`, the formula at element i of `domain`. `output`, if given, is bound
 * for writing as `result`.
 *
 * Literals become uniforms like any other number: WGSL would divide whole ones as integers, and refuse to compile a
 * constant part that overflows.
 */
export function compileFormula(
  { parts, operands }: FormulaText,
  domain: Field,
  slices: number,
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

  function access(operand: Field | number): string {
    if (typeof operand === 'number') return uniform(operand)
    if (operand.kind === domain.kind) return `${bound(operand)}[i]`
    if (operand.kind === 'slices') return `${bound(operand)}[i / u.sliceLength]`
    throw new Error(`A formula over ${domain.kind} cannot use a field of ${operand.kind}.`)
  }

  const text = parts.map(
    (part, n) =>
      part.replace(LITERAL, (literal) => uniform(Number(literal))) + (n in operands ? access(operands[n]) : ''),
  )
  return {
    code: `${FUNCTIONS}\nfn value(i: i32) -> f32 { return f32(${text.join('')}); }\n`,
    reads,
    writes: { result: output && arrayOf(output) },
    integers: { sliceLength: domain.kind === 'image' ? domain.length / slices : domain.length },
    reals,
  }
}
