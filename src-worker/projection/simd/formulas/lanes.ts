// The arithmetic of a formula, on two float64 lanes or on four float32 ones.
import { call, type Code, F64, get, integer, real, set, vector } from './encoding'
import { COMPARISONS, type Operation } from './parse'

export interface Lanes {
  count: 2 | 4
  /** Opcodes, by a formula's names. */
  plain: Record<string, number>
  /** From a float64 to all lanes. */
  splat: Code
  /** From the floats of an array, and back. */
  widen: Code
  narrow: Code
  load: Code
  store: Code
}

function opcodes(abs: number, equal: number): Record<string, number> {
  const from = (first: number, names: string[]): [string, number][] => names.map((name, n) => [name, first + n])
  return Object.fromEntries([
    ...from(abs, ['abs', 'negative']),
    ...from(abs + 3, ['sqrt', '+', '-', '*', '/']),
    ...from(abs + 10, ['min', 'max']),
    ...from(equal, ['==', '!=', '<', '>', '<=', '>=']),
  ])
}

export const DOUBLE: Lanes = {
  count: 2,
  plain: opcodes(0xec, 0x47),
  splat: vector(0x14),
  widen: vector(0x5f),
  narrow: vector(0x5e),
  load: [vector(0x5d), 0, 0],
  store: [vector(0x5b), 0, 0, 0],
}

export const SINGLE: Lanes = {
  count: 4,
  plain: opcodes(0xe0, 0x41),
  splat: [F64.narrow, vector(0x13)],
  widen: [],
  narrow: [],
  load: [vector(0x00), 0, 0],
  store: [vector(0x0b), 0, 0],
}

export const LANE = vector(0x21)
const [WITH_LANE, AND, BLEND, NEAREST] = [0x22, 0x4e, 0x52, 0x6a].map(vector)
const [SHIFT_LEFT, SHIFT_RIGHT, SUBTRACT, TO_FLOAT] = [0xab, 0xac, 0xb1, 0xfa].map(vector)
const of = (name: string): Code => vector(SINGLE.plain[name])

/** Where a loop keeps its vectors. */
export interface Locals {
  /** That of an operation's result. */
  resultOf(operation: number): number
  spare(): number
  /** In all lanes, set before the loop. */
  constant(value: number): Code
}

/** 2^n exp(r), where r is at most half of ln 2. Its Taylor series is then good to the last bit but one. */
function exponential(x: Code, { spare, constant }: Locals): Code {
  const [rest, power] = [spare(), spare()]
  const less = (part: number): Code => [get(power), constant(part), of('*'), of('-')]
  return [
    [x, constant(-88), of('max'), constant(89), of('min'), set(rest)],
    [get(rest), constant(Math.LOG2E), of('*'), NEAREST, set(power)],
    // ln 2 in two parts, of which the first has so few bits that its product is exact.
    [get(rest), less(0.693359375), less(Math.LN2 - 0.693359375), set(rest)],
    [constant(1 / 5040), [720, 120, 24, 6, 2, 1, 1].map((by) => [get(rest), of('*'), constant(1 / by), of('+')])],
    // Adding 2^23 leaves the biased exponent in the last bits.
    [get(power), constant(2 ** 23 + 127), of('+'), integer(23), SHIFT_LEFT, of('*')],
  ]
}

/** n ln 2 + 2 atanh z, where x = 2^n (1 + z) / (1 - z). Below the normal numbers it is only rough. */
function logarithm(x: Code, { spare, constant }: Locals): Code {
  const [power, z] = [spare(), spare()]
  const square = [get(z), get(z), of('*')]
  return [
    [x, constant(Math.SQRT1_2), SUBTRACT, integer(23), SHIFT_RIGHT, set(power)],
    [x, get(power), integer(23), SHIFT_LEFT, SUBTRACT, set(z)],
    [get(z), constant(1), of('-'), get(z), constant(1), of('+'), of('/'), set(z)],
    [constant(2 / 9), [7, 5, 3, 1].map((by) => [square, of('*'), constant(2 / by), of('+')]), get(z), of('*')],
    [get(power), TO_FLOAT, constant(Math.LN2), of('*'), of('+')],
    // sqrt(x) - 1 / |x| is what the logarithm is at 0, below it, at infinity and at NaN.
    [x, of('sqrt'), constant(1), x, of('abs'), of('/'), of('-')],
    [x, constant(0), of('>'), x, constant(Infinity), of('<'), AND, BLEND],
  ]
}

/** A comparison gives a mask, and counts as 0 or 1. */
export function numberOf(operations: Operation[], n: number, { resultOf, constant }: Locals): Code {
  return [get(resultOf(n)), COMPARISONS.includes(operations[n].name) ? [constant(1), AND] : []]
}

export function arithmetic(operations: Operation[], { name, inputs }: Operation, lanes: Lanes, locals: Locals): Code {
  const [[a, b], { plain, splat }] = [inputs.map((input) => numberOf(operations, input, locals)), lanes]
  if (inputs.length === 0) return [real(Number(name)), splat]
  if (name === 'select') return [b, a, get(locals.resultOf(inputs[2])), BLEND]
  if (name === 'quotient') return [a, b, vector(plain['/']), b, locals.constant(0), vector(plain['>']), AND]
  if (name in plain) return [a, b ?? [], vector(plain[name])]
  if (lanes === SINGLE) return (name === 'exp' ? exponential : logarithm)(a, locals)
  return [a, LANE, 0, call(name), splat, a, LANE, 1, call(name), WITH_LANE, 1]
}
