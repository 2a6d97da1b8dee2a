import type { Vec3 } from '../../src-shared/scan/volume'
import type { Field, FieldKind, Formula } from './field'

/** A formula as source text, in which value n is called v<n>. A value that stands twice has one name. */
export interface FormulaText {
  text: string
  operands: (Field | number)[]
  /** By value: where it is read from the element at hand, or null if it is the same in all of a slice or plane. */
  places: (Vec3 | null)[]
}

export function textOf({ parts, operands, shifts }: Formula, domain: FieldKind): FormulaText {
  const spelled: FormulaText = { text: parts[0], operands: [], places: [] }
  const known = new Map<Field | number, Record<string, number>>()
  operands.forEach((operand, n) => {
    const kind = typeof operand === 'number' ? undefined : operand.kind
    if (kind && kind !== domain && kind !== 'slices')
      throw new Error(`A formula over ${domain} cannot use a field of ${kind}.`)
    const place = kind === domain ? (shifts[n] ?? [0, 0, 0]) : null
    const names = known.get(operand) ?? {}
    known.set(operand, names)
    const name = (names[String(place)] ??= (spelled.places.push(place), spelled.operands.push(operand) - 1))
    spelled.text += `v${name}${parts[n + 1]}`
  })
  return spelled
}
