// As much of WebAssembly's binary format as one loop needs.

export type Code = number | Code[]

export const TYPE = { i32: 0x7f, f64: 0x7c, v128: 0x7b }
export const I32 = { add: 0x6a, sub: 0x6b, mul: 0x6c, and: 0x71, less: 0x48, atLeast: 0x4e, fromF64: [0xfc, 0x03] }
export const F64 = { add: 0xa0, narrow: 0xb6 }
export const [SELECT, IF, ELSE, LOOP, END, REPEAT_IF] = [0x1b, [0x04, 0x40], 0x05, [0x03, 0x40], 0x0b, [0x0d, 0]]

/** Signed LEB128. Any number that is not negative reads the same as an unsigned one. */
function number(value: number): Code {
  return value >= -64 && value < 64 ? value & 0x7f : [(value & 0x7f) | 0x80, number(value >> 7)]
}

const bytesOf = (code: Code): number[] => ([code] as number[]).flat(Infinity)
const list = (items: Code[]): Code => [number(items.length), items]
const sized = (code: Code): Code => list(bytesOf(code))
const name = (text: string): Code => list([...Buffer.from(text)])

export const get = (local: number): Code => [0x20, number(local)]
export const set = (local: number): Code => [0x21, number(local)]
export const integer = (value: number): Code => [0x41, number(value)]
export const real = (value: number): Code => [0x44, ...new Uint8Array(Float64Array.of(value).buffer)]
export const vector = (opcode: number): Code => [0xfd, number(opcode)]
export const loadF64 = (offset: number): Code => [0x2b, 0, number(offset)]
export const loadI32 = (offset: number): Code => [0x28, 0, number(offset)]
export const storeF64 = (offset: number): Code => [0x39, 0, number(offset)]

const IMPORTED = ['exp', 'log']
export const call = (imported: string): Code => [0x10, IMPORTED.indexOf(imported)]

/** A module that imports a shared memory and Math's functions, and exports `run` with so many i32 parameters. */
export function moduleOf(parameters: number, locals: number[], body: Code): WebAssembly.Module {
  const section = (id: number, ...items: Code[]): Code => [id, sized(list(items))]
  const code = [
    [0, ...Buffer.from('asm'), 1, 0, 0, 0],
    section(1, [0x60, 1, TYPE.f64, 1, TYPE.f64], [0x60, list(new Array(parameters).fill(TYPE.i32)), 0]),
    section(2, ...IMPORTED.map((imported) => [name('env'), name(imported), 0, 0]), [
      [name('env'), name('memory')],
      [2, 3, 1, number(65536)],
    ]),
    section(3, 1),
    section(7, [name('run'), 0, IMPORTED.length]),
    section(10, sized([list(locals.map((type) => [1, type])), body, END])),
  ]
  return new WebAssembly.Module(Uint8Array.from(bytesOf(code)))
}
