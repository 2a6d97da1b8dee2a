import { lorCount } from '../../src-shared/scan/geometry'
import { type Vec3, voxelCount } from '../../src-shared/scan/volume'
import type { System } from './backend'
import { sizeOf } from './backend'
import {
  type Field,
  type FieldKind,
  type Formula,
  type ImageField,
  type LorField,
  type PlaneField,
  type SliceField,
} from './field'
import { type FormulaText, textOf } from './formula-text'
import { compileLoop, type HostArray } from './host-loop'

export type { HostArray }

/** The half of a backend that holds arrays in this process's memory and does arithmetic on them. */
export abstract class HostFields {
  private readonly arrays = new Map<Field, HostArray>()

  /** With `isByLine`, fields of LORs lie as [view, radial, plane]. */
  constructor(
    readonly system: System,
    protected readonly isByLine = false,
  ) {}

  protected abstract allocate(length: number): HostArray
  protected abstract free(array: HostArray): void

  image(values?: ArrayLike<number>): ImageField {
    return this.hold('image', this.allocate(voxelCount(this.system.grid)), values)
  }

  lors(values?: ArrayLike<number>, within?: 'support'): LorField {
    return this.hold('lors', this.allocate(lorCount(this.system.geometry)), values, within)
  }

  slices(values?: ArrayLike<number>): SliceField {
    return this.hold('slices', new Float64Array(this.system.grid.size[2]), values)
  }

  planes(values: ArrayLike<number>): PlaneField {
    return this.hold('planes', this.allocate(this.system.geometry.planes), values)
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

  assign(target: Field, formula: Formula, within?: 'support'): void {
    this.evaluate(this.textOver(formula, target), target, 'assign', within)
  }

  sum(target: SliceField, formula: Formula, over: 'each-slice' | 'all', within?: 'support'): void {
    const fields = formula.operands.filter((operand) => typeof operand !== 'number')
    const domain = fields.find((field) => field.kind !== 'slices') ?? fields[0]
    const sums = this.evaluate(this.textOver(formula, domain), domain, 'sum', within)
    if (over === 'each-slice') this.arrayOf(target).set(sums)
    else this.arrayOf(target).fill(sums.reduce((a, b) => a + b))
  }

  protected arrayOf(field: Field): HostArray {
    const array = this.arrays.get(field)
    if (!array) throw new Error(`This ${field.kind} field was released, or belongs to another backend.`)
    return array
  }

  private textOver(formula: Formula, { kind }: Field): FormulaText {
    return textOf(formula, kind, this.isByLine && kind === 'lors')
  }

  /** Along the axes in which it lies. */
  protected sizeOf({ kind }: Field): Vec3 {
    const [x, y, z] = sizeOf(this.system, kind)
    return this.isByLine && kind === 'lors' ? [z, x, y] : [x, y, z]
  }

  private hold<Kind extends FieldKind>(
    kind: Kind,
    array: HostArray,
    values?: ArrayLike<number>,
    within?: 'support',
  ): Field<Kind> {
    if (values && values.length !== array.length) {
      throw new Error(`A ${kind} field holds ${array.length} values, not ${values.length}.`)
    }
    if (values) this.fill(kind, array, values, within)
    const field = { kind, length: array.length }
    this.arrays.set(field, array)
    return field
  }

  protected fill(_kind: FieldKind, array: HostArray, values: ArrayLike<number>, _within?: 'support'): void {
    array.set(values)
  }

  /** Runs a formula over the elements of `domain`, and returns its sum for each slice or plane. */
  protected evaluate(formula: FormulaText, domain: Field, mode: 'assign' | 'sum', _within?: 'support'): number[] {
    const size = this.sizeOf(domain)
    const target = this.arrayOf(domain)
    const [loop, valuesAt] = [compileLoop(formula, mode, target.BYTES_PER_ELEMENT), this.valuesOf(formula)]
    return Array.from({ length: size[2] }, (_, z) => loop(valuesAt(z), target, size[0], size[1], size[2], z))
  }

  /** For one slice or plane: the array of each value that has a place, and the number of any other. */
  protected valuesOf({ operands, places, entryOf }: FormulaText): (z: number) => (HostArray | number)[] {
    const values = operands.map((operand) => (typeof operand === 'number' ? operand : this.arrayOf(operand)))
    return (z) => values.map((value, n) => (typeof value === 'number' || places[n] ? value : value[entryOf(n, z)]))
  }
}
