import { expect, test } from 'vitest'
import {
  FORM_NAMES,
  FORM_TITLES,
  formOf,
  hasTotal,
  scaleSettingsOf,
  settingsFor,
} from '../../src-shared/results/comparison'
import { reconstructCommand } from '../../src-shared/settings/command-line'
import { METHOD_NAMES, reconstructionSchema } from '../../src-shared/settings/reconstruction'
import { SHELL } from '../../src-worker/shell'

const given = reconstructionSchema.parse({ totalFrom: 'activity.nii', mu: 'mu.nii' })
const runsOf = (settings, form) => METHOD_NAMES.map((method) => settingsFor(method, settings, form))

test('each form gives the total to its methods, and is recognised from their settings', () => {
  expect(runsOf(given, 'same-scale').map(hasTotal)).toEqual([true, true, true, true, false])
  expect(runsOf(given, 'as-published').map(hasTotal)).toEqual([true, false, false, false, false])
  expect(hasTotal(settingsFor('osem', { ...given, mu: undefined }))).toBe(true)
  for (const form of FORM_NAMES) expect(formOf(runsOf(given, form)).title).toBe(FORM_TITLES[form])
})

test('runs of neither form are called so', () => {
  expect(formOf(runsOf({ ...given, totalFrom: undefined, solver: 'em' })).title).toBe('No total')
  for (const form of FORM_NAMES) {
    expect(formOf(runsOf({ ...given, totalFrom: undefined }, form)).text).toMatch(
      new RegExp(`^${FORM_TITLES[form]}: .* estimates`),
    )
  }
  expect(formOf(FORM_NAMES.flatMap((form) => runsOf(given, form))).title).toBe('Mixed forms')
  expect(formOf([1, 2].map((totalActivity) => ({ method: 'mlaas', totalActivity }))).title).toBe('Mixed forms')
})

test.each(FORM_NAMES)('imported runs keep the form %s, though they lose their files', (form) => {
  const imported = runsOf(given, form).map((settings) =>
    scaleSettingsOf({
      settings: { method: settings.method, solver: settings.solver, scale: settings.scale },
      importedCommand: reconstructCommand('scan', settings, SHELL),
    }),
  )
  expect(formOf(imported).title).toBe(FORM_TITLES[form])
})
