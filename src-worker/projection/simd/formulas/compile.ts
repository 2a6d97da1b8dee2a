// Compiles a formula into a WebAssembly loop over two float64 lanes. It gives the bytes that host-loop.ts gives.
import type { Vec3 } from '../../../../src-shared/scan/volume'
import type { FormulaText } from '../../formula-text'
import {
  call,
  type Code,
  ELSE,
  END,
  F64,
  get,
  I32,
  IF,
  integer,
  loadF64,
  loadI32,
  LOOP,
  moduleOf,
  real,
} from './encoding'
import { REPEAT_IF, SELECT, set, storeF64, TYPE, vector } from './encoding'
import { COMPARISONS, type Operation, parse } from './parse'

/** The loop's parameters. `TABLE` points to float64: the target's address or the sum, and each value or its address. */
const [TABLE, NX, NY, NZ, Z, SPANS, PARAMETERS] = [0, 1, 2, 3, 4, 5, 6]
/** `spans` is 0, or points to each row's first element and the one after its last. */
export type SliceLoop = (table: number, nx: number, ny: number, nz: number, z: number, spans: number) => void

const PLAIN: Record<string, number> = {
  ...{ '+': 0xf0, '-': 0xf1, '*': 0xf2, '/': 0xf3, min: 0xf6, max: 0xf7, abs: 0xec, negative: 0xed, sqrt: 0xef },
  ...{ '==': 0x47, '!=': 0x48, '<': 0x49, '>': 0x4a, '<=': 0x4b, '>=': 0x4c },
}
const [SPLAT, LANE, WITH_LANE, AND, BLEND, NARROW, WIDEN] = [0x14, 0x21, 0x22, 0x4e, 0x52, 0x5e, 0x5f].map(vector)
const [OR, IS_ANY] = [0x50, 0x53].map(vector)
const [LOAD_ONE, LOAD_TWO] = [0x09, 0x5d].map((opcode) => [vector(opcode), 0, 0])
const [STORE_ONE, STORE_TWO] = [0x5a, 0x5b].map((opcode) => [vector(opcode), 0, 0, 0])

/** index + by, held within 0 and size - 1. */
function clamped(index: number, by: number, size: number): Code {
  const moved = [get(index), integer(by), I32.add]
  if (by < 0) return [moved, integer(0), get(index), integer(-by), I32.atLeast, SELECT]
  return by > 0 ? [moved, get(size), integer(1), I32.sub, moved, get(size), I32.less, SELECT] : get(index)
}

/** Each operation has a local of its own, which follow the parameters. */
const resultOf = (operation: number): number => PARAMETERS + operation

/** A comparison gives a mask, and counts as 0 or 1. */
function numberOf(operations: Operation[], n: number): Code {
  return [get(resultOf(n)), COMPARISONS.includes(operations[n].name) ? [real(1), SPLAT, AND] : []]
}

function arithmetic(operations: Operation[], { name, inputs }: Operation): Code {
  const [a, b] = inputs.map((input) => numberOf(operations, input))
  if (inputs.length === 0) return [real(Number(name)), SPLAT]
  if (name === 'select') return [b, a, get(resultOf(inputs[2])), BLEND]
  if (name === 'quotient') return [a, b, vector(PLAIN['/']), b, real(0), SPLAT, vector(PLAIN['>']), AND]
  if (name in PLAIN) return [a, b ?? [], vector(PLAIN[name])]
  return [a, LANE, 0, call(name), SPLAT, a, LANE, 1, call(name), WITH_LANE, 1]
}

/** Undefined for a text that `parse` does not know. */
export function compileSliceLoop(
  { text, places }: FormulaText,
  mode: 'assign' | 'sum',
): WebAssembly.Module | undefined {
  const operations = parse(text)
  if (!operations) return undefined
  const locals = operations.map(() => TYPE.v128)
  const local = (type: number): number => PARAMETERS + locals.push(type) - 1
  const [x, y, end, innerEnd, sum] = [TYPE.i32, TYPE.i32, TYPE.i32, TYPE.i32, TYPE.f64].map(local)
  const [perSlice, perRow, perOne, perTwo]: Code[][] = [[], [], [], []]
  const inBytes = (index: Code): Code => [index, integer(4), I32.mul, I32.add]

  function rowOf(entry: number, place: Vec3 | [number]): number {
    const row = local(TYPE.i32)
    const first =
      place.length === 1
        ? integer(0)
        : [clamped(Z, place[2], NZ), get(NY), I32.mul, clamped(y, place[1], NY), I32.add, get(NX), I32.mul]
    perRow.push(get(TABLE), loadF64(8 * entry), I32.fromF64, inBytes(first), set(row))
    return row
  }

  const varies: boolean[] = []
  operations.forEach((operation, n) => {
    const value = /^v\d/.test(operation.name) ? Number(operation.name.slice(1)) : -1
    const [place, keep] = [places[value], set(resultOf(n))]
    varies[n] = Boolean(place) || operation.inputs.some((input) => varies[input])
    if (place) {
      const row = get(rowOf(1 + value, place))
      perOne.push(row, inBytes(clamped(x, place[0], NX)), LOAD_ONE, WIDEN, keep)
      perTwo.push(row, inBytes([get(x), integer(place[0]), I32.add]), LOAD_TWO, WIDEN, keep)
    } else if (value >= 0) perSlice.push(get(TABLE), loadF64(8 + 8 * value), SPLAT, keep)
    else
      for (const part of varies[n] ? [perOne, perTwo] : [perSlice]) part.push(arithmetic(operations, operation), keep)
  })

  const result = numberOf(operations, operations.length - 1)
  const [target, narrow] = [mode === 'assign' && [get(rowOf(0, [0, 0, 0])), inBytes(get(x))], local(TYPE.v128)]
  // A zero is not written over a zero: see ../heap.ts.
  const stored = (load: Code, store: Code): Code => [
    [result, NARROW, set(narrow), target || [], load, get(narrow), OR, IS_ANY],
    [IF, target || [], get(narrow), store, END],
  ]
  const added = (lane: number): Code => [get(sum), result, LANE, lane, F64.add, set(sum)]
  const advanced = (index: number, by: number): Code => [get(index), integer(by), I32.add, set(index)]
  const reach = Math.max(0, ...places.map((place) => Math.abs(place?.[0] ?? 0)))
  // Near the ends of a row, where neighbours are clamped, elements are taken one at a time.
  const isInner = [get(x), integer(reach), I32.atLeast, get(x), get(innerEnd), I32.less, I32.and]
  const span = (edge: number): Code => [get(SPANS), get(y), integer(8), I32.mul, I32.add, loadI32(4 * edge)]
  const startRow = [
    [span(0), integer(0), get(SPANS), SELECT, set(x), span(1), get(NX), get(SPANS), SELECT, set(end)],
    [get(NX), integer(reach + 1), I32.sub, set(innerEnd), get(end), integer(1), I32.sub, get(innerEnd)],
    [get(innerEnd), get(end), I32.atLeast, SELECT, set(innerEnd)],
  ]
  return moduleOf(PARAMETERS, locals, [
    [perSlice, LOOP, startRow, get(x), get(end), I32.less, IF, perRow, LOOP],
    [isInner, IF, perTwo, target ? stored(LOAD_TWO, STORE_TWO) : [added(0), added(1)], advanced(x, 2)],
    [ELSE, perOne, target ? stored(LOAD_ONE, STORE_ONE) : added(0), advanced(x, 1), END],
    [get(x), get(end), I32.less, REPEAT_IF, END, END],
    [advanced(y, 1), get(y), get(NY), I32.less, REPEAT_IF, END],
    [get(TABLE), get(sum), storeF64(0)],
  ])
}
