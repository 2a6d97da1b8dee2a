export type FieldKind = 'image' | 'lors' | 'slices'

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

export interface Formula {
  readonly parts: TemplateStringsArray
  readonly operands: readonly (Field | number)[]
}

/**
 * Element-wise arithmetic that each backend compiles for itself: formula`${a} * quotient(${b}, ${c})`.
 * It may use + - * /, comparisons, min, max, abs, sqrt, exp and log, and
 * - quotient(a, b): a / b, or 0 where b <= 0;
 * - select(otherwise, then, condition).
 */
export function formula(parts: TemplateStringsArray, ...operands: (Field | number)[]): Formula {
  return { parts, operands }
}
