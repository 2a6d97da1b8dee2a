// Compiles a formula's text, which is source code and never input, into a loop. Values stay arguments.
import type { FormulaText } from './formula-text'

export type HostArray = Float32Array | Float64Array

/** Works through one slice or plane, and returns its sum. */
type Loop = (
  operands: (HostArray | number)[],
  target: HostArray,
  nx: number,
  ny: number,
  nz: number,
  z: number,
) => number

const loops = new Map<string, Loop>()

// Plain conditions are several times faster than Math.min and Math.max, which mind NaN and -0. NaN in `a` passes through.
const FUNCTIONS = `const { abs, sqrt, exp, log } = Math
const min = (a, b) => (b < a ? b : a)
const max = (a, b) => (b > a ? b : a)
const quotient = (a, b) => (b > 0 ? a / b : 0)
const select = (otherwise, then, condition) => (condition ? then : otherwise)`

function clamped(index: string, by: number): string {
  if (by === 0) return index
  return by < 0
    ? `(${index} < ${-by} ? 0 : ${index} - ${-by})`
    : `(${index} + ${by} < n${index} ? ${index} + ${by} : n${index} - 1)`
}

export function compileLoop({ text, places }: FormulaText, mode: 'assign' | 'sum', width: number): Loop {
  const [perSlice, perRow, perElement]: string[][] = [[], [], []]
  places.forEach((place, n) => {
    if (place) {
      const row = place.length === 1 ? '0' : `(${clamped('z', place[2])} * ny + ${clamped('y', place[1])}) * nx`
      perSlice.push(`const a${n} = operands[${n}]`)
      perRow.push(`const r${n} = ${row}`)
      perElement.push(`const v${n} = a${n}[r${n} + ${clamped('x', place[0])}]`)
    } else perSlice.push(`const v${n} = +operands[${n}]`)
  })
  const source = `// ${width} bytes
return (operands, target, nx, ny, nz, z) => {
  ${perSlice.join('\n')}
  let sum = 0
  for (let y = 0; y < ny; y++) {
    const row = (z * ny + y) * nx
    ${perRow.join('\n')}
    for (let x = 0; x < nx; x++) {
      ${perElement.join('\n')}
      ${mode === 'sum' ? 'sum +=' : 'target[row + x] ='} (${text})
    }
  }
  return sum
}`
  const loop = loops.get(source) ?? (new Function(`${FUNCTIONS}\n${source}`)() as Loop)
  loops.set(source, loop)
  return loop
}
