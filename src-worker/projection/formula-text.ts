import type { Vec3 } from '../../src-shared/scan/volume'
import type { Field, FieldKind, Formula } from './field'

/** A formula as source text, in which value n is called v<n>. A value that stands twice has one name. */
export interface FormulaText {
  text: string
  operands: (Field | number)[]
  isSingle: boolean
  /**
   * By value: where it is read from the element at hand, or null if it is the same in all of a slice or plane.
   * One that is the same in all rows has a place along the row alone.
   */
  places: (Vec3 | [number] | null)[]
  /** For a value without a place: the entry of its field that slice or plane z sees. */
  entryOf(value: number, z: number): number
}

/** With `isByLine` the domain's axes are (plane, radial, view). */
export function textOf(
  { parts, operands, shifts, isSingle = false }: Formula,
  domain: FieldKind,
  isByLine = false,
): FormulaText {
  const steps: number[] = []
  function entryOf(value: number, z: number): number {
    const { kind, length } = spelled.operands[value] as Field
    return kind === 'slices' && domain !== 'image' ? 0 : Math.max(0, Math.min(length - 1, z + steps[value]))
  }
  function placeOf(kind: FieldKind | undefined, by: Vec3): FormulaText['places'][number] {
    if (!isByLine) return kind === domain ? by : null
    return kind === 'lors' ? [by[2], by[0], by[1]] : kind === 'planes' ? [by[2]] : null
  }
  const spelled: FormulaText = { text: parts[0], operands: [], isSingle, places: [], entryOf }
  const known = new Map<Field | number, Record<string, number>>()
  operands.forEach((operand, n) => {
    const kind = typeof operand === 'number' ? undefined : operand.kind
    if (kind && kind !== domain && kind !== 'slices' && !(kind === 'planes' && domain === 'lors'))
      throw new Error(`A formula over ${domain} cannot use a field of ${kind}.`)
    const by = shifts[n] ?? [0, 0, 0]
    const names = known.get(operand) ?? {}
    known.set(operand, names)
    if (!(String(by) in names)) {
      names[String(by)] = spelled.operands.push(operand) - 1
      spelled.places.push(placeOf(kind, by))
      steps.push(by[2])
    }
    spelled.text += `v${names[String(by)]}${parts[n + 1]}`
  })
  return spelled
}
