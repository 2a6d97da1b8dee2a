import type { Vec3 } from '../../src-shared/scan/volume'

export type FieldKind = 'image' | 'lors' | 'slices' | 'planes'

/** A handle to an array that a backend holds. */
export interface Field<Kind extends FieldKind = FieldKind> {
  readonly kind: Kind
  readonly length: number
}

/** One value per voxel, [z, y, x]. */
export type ImageField = Field<'image'>
/** One value per LOR, [plane, view, radial]. */
export type LorField = Field<'lors'>
/** One value per image slice. In a formula of images, each voxel sees the value of its slice. */
export type SliceField = Field<'slices'>
/** One value per plane, for formulas of LORs to read. Each LOR sees the value of its plane. */
export type PlaneField = Field<'planes'>

export interface Formula {
  readonly parts: readonly string[]
  readonly operands: readonly (Field | number)[]
  /** By operand: how far from the element at hand it is read. */
  readonly shifts: readonly (Vec3 | null)[]
  readonly isSingle?: boolean
}

/**
 * Element-wise arithmetic that each backend compiles for itself: formula`${a} * quotient(${b}, ${c})`.
 * It may use other formulas, + - * /, comparisons, min, max, abs, sqrt, exp and log, and
 * - quotient(a, b): a / b, or 0 where b <= 0;
 * - select(otherwise, then, condition).
 */
export function formula(texts: readonly string[], ...terms: (Field | number | Formula)[]): Formula {
  const [parts, operands, shifts]: [string[], (Field | number)[], (Vec3 | null)[]] = [[texts[0]], [], []]
  terms.forEach((term, n) => {
    const inner =
      typeof term === 'object' && 'parts' in term ? term : { parts: ['', ''], operands: [term], shifts: [null] }
    parts.push(`${parts.pop()}(${inner.parts[0]}`, ...inner.parts.slice(1))
    parts.push(`${parts.pop()})${texts[n + 1]}`)
    operands.push(...inner.operands)
    shifts.push(...inner.shifts)
  })
  return { parts, operands, shifts }
}

/** A formula for which single precision will do, as on a GPU. The CPU assigns it twice as fast, unless it is part of another. */
export const single: typeof formula = (texts, ...terms) => ({ ...formula(texts, ...terms), isSingle: true })

/**
 * A neighbour, along (x, y, z) or (radial, view, plane). Beyond an edge it is the value at the edge.
 * The target of an assignment must not be read this way.
 */
export function shifted(field: ImageField | LorField | PlaneField, by: Vec3): Formula {
  return { parts: ['', ''], operands: [field], shifts: [by] }
}

export function added(terms: Formula[]): Formula {
  return formula(['', ...terms.slice(1).map(() => ' + '), ''], ...terms)
}
