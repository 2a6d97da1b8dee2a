import { lorCount } from '../../src-shared/geometry'
import { voxelCount } from '../../src-shared/volume'
import type { System } from './backend'
import type { Field, FieldKind, Formula, ImageField, LorField, SliceField } from './field'

export type HostArray = Float32Array | Float64Array

type Operand = HostArray | number
type Loop = (operands: Operand[], target: HostArray, start: number, end: number, slice: number) => number

const FUNCTIONS = `const { min, max, abs, sqrt, exp, log } = Math
const quotient = (a, b) => (b > 0 ? a / b : 0)
const select = (otherwise, then, condition) => (condition ? then : otherwise)`

const loops = new WeakMap<TemplateStringsArray, Map<string, Loop>>()

/** How a formula sees an operand: as one number, as one number for the whole slice, or element by element. */
type Access = 'number' | 'slice' | 'element'

/** Compiles the formula's text, which is source code and never input, into a loop. Values stay arguments. */
function compile(parts: TemplateStringsArray, accesses: Access[], mode: 'assign' | 'sum'): Loop {
  const bound = accesses.map((access, n) => `const a${n} = operands[${n}]${access === 'slice' ? '[slice]' : ''}`)
  const value = parts.map((part, n) =>
    n < accesses.length ? `${part}a${n}${accesses[n] === 'element' ? '[i]' : ''}` : part,
  )
  return new Function(`${FUNCTIONS}
return (operands, target, start, end, slice) => {
  ${bound.join('\n')}
  let sum = 0
  for (let i = start; i < end; i++) ${mode === 'sum' ? 'sum +=' : 'target[i] ='} (${value.join('')})
  return sum
}`)() as Loop
}

/** The half of a backend that holds arrays in this process's memory and does arithmetic on them. */
export abstract class HostFields {
  private readonly arrays = new Map<Field, HostArray>()

  constructor(readonly system: System) {}

  protected abstract allocate(length: number): HostArray
  protected abstract free(array: HostArray): void

  image(values?: ArrayLike<number>): ImageField {
    return this.hold('image', this.allocate(voxelCount(this.system.grid)), values)
  }

  lors(values?: ArrayLike<number>): LorField {
    return this.hold('lors', this.allocate(lorCount(this.system.geometry)), values)
  }

  slices(values?: ArrayLike<number>): SliceField {
    return this.hold('slices', new Float64Array(this.system.grid.size[2]), values)
  }

  release(...fields: Field[]): void {
    for (const field of fields) {
      if (field.kind !== 'slices') this.free(this.arrayOf(field))
      this.arrays.delete(field)
    }
  }

  async read(field: ImageField | LorField): Promise<Float32Array> {
    return new Float32Array(this.arrayOf(field))
  }

  async readSlices(field: SliceField): Promise<Float64Array> {
    return new Float64Array(this.arrayOf(field))
  }

  assign(target: Field, formula: Formula): void {
    this.evaluate(formula, target, 'assign')
  }

  sum(target: SliceField, formula: Formula, over: 'each-slice' | 'all'): void {
    const fields = formula.operands.filter((operand) => typeof operand !== 'number')
    const sums = this.evaluate(formula, fields.find((field) => field.kind !== 'slices') ?? fields[0], 'sum')
    if (over === 'each-slice') this.arrayOf(target).set(sums)
    else this.arrayOf(target).fill(sums.reduce((a, b) => a + b))
  }

  protected arrayOf(field: Field): HostArray {
    const array = this.arrays.get(field)
    if (!array) throw new Error(`This ${field.kind} field was released, or belongs to another backend.`)
    return array
  }

  private hold<Kind extends FieldKind>(kind: Kind, array: HostArray, values?: ArrayLike<number>): Field<Kind> {
    if (values && values.length !== array.length) {
      throw new Error(`A ${kind} field holds ${array.length} values, not ${values.length}.`)
    }
    if (values) array.set(values)
    const field = { kind, length: array.length }
    this.arrays.set(field, array)
    return field
  }

  /** Runs a formula over the elements of `domain`, and returns its sum for each slice (one sum unless an image). */
  private evaluate({ parts, operands }: Formula, domain: Field, mode: 'assign' | 'sum'): number[] {
    const accesses = operands.map((operand): Access => {
      if (typeof operand === 'number') return 'number'
      if (operand.kind === domain.kind) return 'element'
      if (operand.kind === 'slices') return 'slice'
      throw new Error(`A formula over ${domain.kind} cannot use a field of ${operand.kind}.`)
    })
    const compiled = loops.get(parts) ?? new Map<string, Loop>()
    const key = `${mode} ${accesses.join()} ${this.arrayOf(domain).BYTES_PER_ELEMENT}`
    const loop = compiled.get(key) ?? compile(parts, accesses, mode)
    loops.set(parts, compiled.set(key, loop))

    const values = operands.map((operand) => (typeof operand === 'number' ? operand : this.arrayOf(operand)))
    const runs = domain.kind === 'image' ? this.system.grid.size[2] : 1
    const length = domain.length / runs
    const target = this.arrayOf(domain)
    return Array.from({ length: runs }, (_, run) => loop(values, target, run * length, (run + 1) * length, run))
  }
}
