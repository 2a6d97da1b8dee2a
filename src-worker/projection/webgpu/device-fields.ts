import { lorCount } from '../../../src-shared/scan/geometry'
import { voxelCount } from '../../../src-shared/scan/volume'
import type { System } from '../backend'
import { sizeOf } from '../backend'
import {
  type Field,
  type FieldKind,
  type Formula,
  type ImageField,
  type LorField,
  type PlaneField,
  type SliceField,
} from '../field'
import type { Device } from './device'
import { compileFormula } from './formula-compiler'
import type { DeviceArray } from './kernel'
import { Reduction } from './reduction'

/** The half of a backend that holds arrays on the device, in the order that `Field` gives, and does arithmetic on them. */
export class DeviceFields {
  protected readonly reduction: Reduction
  private readonly arrays = new Map<Field, DeviceArray>()
  private readonly sliceCount: number
  private readonly sums: DeviceArray

  constructor(
    readonly system: System,
    protected readonly device: Device,
  ) {
    this.reduction = new Reduction(device)
    this.sliceCount = system.grid.size[2]
    this.sums = device.allocate(this.sliceCount)
  }

  image(values?: ArrayLike<number>): ImageField {
    return this.hold('image', voxelCount(this.system.grid), values)
  }

  lors(values?: ArrayLike<number>): LorField {
    return this.hold('lors', lorCount(this.system.geometry), values)
  }

  slices(values?: ArrayLike<number>): SliceField {
    return this.hold('slices', this.sliceCount, values)
  }

  planes(values: ArrayLike<number>): PlaneField {
    return this.hold('planes', this.system.geometry.planes, values)
  }

  release(...fields: Field[]): void {
    for (const field of fields) {
      const array = this.arrayOf(field)
      this.arrays.delete(field)
      this.device.calls.run(() => this.device.free(array))
    }
  }

  read(field: Field): Promise<Float32Array> {
    const array = this.arrayOf(field)
    return this.device.calls.ask((deliver) => deliver(this.device.read(array, field.length)))
  }

  async readSlices(field: SliceField): Promise<Float64Array> {
    return new Float64Array(await this.read(field))
  }

  assign(target: Field, formula: Formula): void {
    const kernel = compileFormula(
      formula,
      target,
      sizeOf(this.system, target.kind),
      (field) => this.arrayOf(field),
      target,
    )
    const code = `${kernel.code}fn element(i: i32) { result[i] = value(i); }`
    this.device.calls.run(() => this.device.forEach(target.length, { ...kernel, code }))
  }

  sum(target: SliceField, formula: Formula, over: 'each-slice' | 'all'): void {
    const fields = formula.operands.filter((operand) => typeof operand !== 'number')
    const domain = fields.find((field) => field.kind !== 'slices') ?? fields[0]
    const kernel = compileFormula(formula, domain, sizeOf(this.system, domain.kind), (field) => this.arrayOf(field))
    const code = `${kernel.code}fn term(row: i32, i: i32) -> f32 { return value(row * u.rowLength + i); }`
    const rows = over === 'each-slice' && domain.kind === 'image' ? this.sliceCount : 1
    const result = this.arrayOf(target)
    this.device.calls.run(() => {
      // By way of `sums`, because the formula may read the target.
      this.reduction.sumRows({ ...kernel, code }, rows, domain.length / rows, this.sums)
      this.device.forEach(over === 'all' ? this.sliceCount : rows, {
        code: 'fn element(i: i32) { result[i] = sums[i % u.rows]; }',
        reads: { sums: this.sums },
        writes: { result },
        integers: { rows },
      })
    })
  }

  protected arrayOf(field: Field): DeviceArray {
    const array = this.arrays.get(field)
    if (!array) throw new Error(`This ${field.kind} field was released, or belongs to another backend.`)
    return array
  }

  /** No queued call can know a new array, so it is filled at once. */
  private hold<Kind extends FieldKind>(kind: Kind, length: number, values?: ArrayLike<number>): Field<Kind> {
    if (values && values.length !== length)
      throw new Error(`A ${kind} field holds ${length} values, not ${values.length}.`)
    const field = { kind, length }
    this.arrays.set(field, values ? this.device.upload(values) : this.device.allocate(length))
    return field
  }
}
