// Compiles a formula into a WebAssembly loop. In float64 it gives the bytes that host-loop.ts gives.
import type { Vec3 } from '../../../../src-shared/scan/volume'
import type { FormulaText } from '../../formula-text'
import { type Code, ELSE, END, F64, get, I32, IF, integer, loadF64, loadI32, LOOP, moduleOf, real } from './encoding'
import { REPEAT_IF, SELECT, set, storeF64, TYPE, vector } from './encoding'
import { arithmetic, DOUBLE, LANE, type Locals, numberOf, SINGLE } from './lanes'
import { parse } from './parse'

/** The loop's parameters. `TABLE` points to float64: the target's address or the sum, and each value or its address. */
const [TABLE, NX, NY, NZ, Z, SPANS, PARAMETERS] = [0, 1, 2, 3, 4, 5, 6]
/** `spans` is 0, or points to each row's first element and the one after its last. */
export type SliceLoop = (table: number, nx: number, ny: number, nz: number, z: number, spans: number) => void

const [OR, IS_ANY] = [0x50, 0x53].map(vector)
const [LOAD_ONE, STORE_ONE] = [
  [vector(0x09), 0, 0],
  [vector(0x5a), 0, 0, 0],
]

/** index + by, held within 0 and size - 1. */
function clamped(index: number, by: number, size: number): Code {
  const moved = [get(index), integer(by), I32.add]
  if (by < 0) return [moved, integer(0), get(index), integer(-by), I32.atLeast, SELECT]
  return by > 0 ? [moved, get(size), integer(1), I32.sub, moved, get(size), I32.less, SELECT] : get(index)
}

/** Undefined for a text that `parse` does not know. */
export function compileSliceLoop(
  { text, places, isSingle }: FormulaText,
  mode: 'assign' | 'sum',
): WebAssembly.Module | undefined {
  const operations = parse(text)
  if (!operations) return undefined
  const lanes = isSingle && mode === 'assign' ? SINGLE : DOUBLE
  // Each operation has a local of its own, and those follow the parameters.
  const locals = operations.map(() => TYPE.v128)
  const local = (type: number): number => PARAMETERS + locals.push(type) - 1
  const [x, y, end, innerEnd, sum] = [TYPE.i32, TYPE.i32, TYPE.i32, TYPE.i32, TYPE.f64].map(local)
  const [perSlice, perRow, perOne, perVector]: Code[][] = [[], [], [], []]
  const inBytes = (index: Code): Code => [index, integer(4), I32.mul, I32.add]
  const constants = new Map<number, number>()
  const kept: Locals = {
    resultOf: (operation) => PARAMETERS + operation,
    spare: () => local(TYPE.v128),
    constant(value) {
      if (!constants.has(value)) constants.set(value, local(TYPE.v128))
      return get(constants.get(value) as number)
    },
  }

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
    const [place, keep] = [places[value], set(kept.resultOf(n))]
    varies[n] = Boolean(place) || operation.inputs.some((input) => varies[input])
    if (place) {
      const row = get(rowOf(1 + value, place))
      perOne.push(row, inBytes(clamped(x, place[0], NX)), LOAD_ONE, lanes.widen, keep)
      perVector.push(row, inBytes([get(x), integer(place[0]), I32.add]), lanes.load, lanes.widen, keep)
    } else if (value >= 0) perSlice.push(get(TABLE), loadF64(8 + 8 * value), lanes.splat, keep)
    else {
      const code = arithmetic(operations, operation, lanes, kept)
      for (const part of varies[n] ? [perOne, perVector] : [perSlice]) part.push(code, keep)
    }
  })

  const result = numberOf(operations, operations.length - 1, kept)
  const [target, narrow] = [mode === 'assign' && [get(rowOf(0, [0, 0, 0])), inBytes(get(x))], local(TYPE.v128)]
  // A zero is not written over a zero: see ../heap.ts.
  const stored = (load: Code, store: Code): Code => [
    [result, lanes.narrow, set(narrow), target || [], load, get(narrow), OR, IS_ANY],
    [IF, target || [], get(narrow), store, END],
  ]
  const added = (lane: number): Code => [get(sum), result, LANE, lane, F64.add, set(sum)]
  const advanced = (index: number, by: number): Code => [get(index), integer(by), I32.add, set(index)]
  const reach = Math.max(0, ...places.map((place) => Math.abs(place?.[0] ?? 0)))
  // Near the ends of a row, where neighbours are clamped, elements are taken one at a time.
  const isInner = [get(x), integer(reach), I32.atLeast, get(x), get(innerEnd), I32.less, I32.and]
  const span = (edge: number): Code => [get(SPANS), get(y), integer(8), I32.mul, I32.add, loadI32(4 * edge)]
  const spare = lanes.count - 1
  const startRow = [
    [span(0), integer(0), get(SPANS), SELECT, set(x), span(1), get(NX), get(SPANS), SELECT, set(end)],
    [get(NX), integer(reach + spare), I32.sub, set(innerEnd), get(end), integer(spare), I32.sub, get(innerEnd)],
    [get(innerEnd), get(end), integer(spare), I32.sub, I32.atLeast, SELECT, set(innerEnd)],
  ]
  return moduleOf(PARAMETERS, locals, [
    [...constants].map(([value, own]) => [real(value), lanes.splat, set(own)]),
    [perSlice, LOOP, startRow, get(x), get(end), I32.less, IF, perRow, LOOP],
    [isInner, IF, perVector, target ? stored(lanes.load, lanes.store) : [added(0), added(1)], advanced(x, lanes.count)],
    [ELSE, perOne, target ? stored(LOAD_ONE, STORE_ONE) : added(0), advanced(x, 1), END],
    [get(x), get(end), I32.less, REPEAT_IF, END, END],
    [advanced(y, 1), get(y), get(NY), I32.less, REPEAT_IF, END],
    [get(TABLE), get(sum), storeF64(0)],
  ])
}

export function loopOn(module: WebAssembly.Module, memory: WebAssembly.Memory): SliceLoop {
  return new WebAssembly.Instance(module, { env: { memory, exp: Math.exp, log: Math.log } }).exports.run as SliceLoop
}
