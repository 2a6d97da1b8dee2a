import type { SettingField } from '../../../src-shared/settings/fields'

/** The settings that are not at their default. A fold names them, so that it hides nothing that matters. */
export function changedTitles(fields: readonly SettingField[], values: Record<string, unknown>): string {
  const changed = fields.filter((field) => (values[field.key] ?? field.default) !== field.default)
  return changed.length > 0 ? `(${changed.map(({ title }) => title).join(', ')})` : ''
}
