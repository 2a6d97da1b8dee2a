import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { type ComparisonRow, type ComparisonSettings, comparisonTable, settingsFor } from '../../src-shared/comparison'
import { csvText } from '../../src-shared/csv'
import { METHOD_TITLES, type MethodName } from '../../src-shared/reconstruction-settings'
import type { JobControl } from './control'
import { reconstructInto } from './reconstruct'
import { openStudy } from './study'

/** Runs several methods on one sinogram, each into a folder of its name, and writes their figures as a table. */
export async function compareInto(
  folder: string,
  input: string,
  methods: MethodName[],
  settings: ComparisonSettings,
  control: JobControl = {},
): Promise<ComparisonRow[]> {
  // A fault that only a later method meets must not cost the runs before it.
  for (const method of methods.slice(1)) await openStudy(input, settingsFor(method, settings))
  const rows: ComparisonRow[] = []
  for (const method of methods) {
    await mkdir(join(folder, method))
    const report = await reconstructInto(join(folder, method), input, settingsFor(method, settings), control)
    rows.push({ name: METHOD_TITLES[method], report })
    if (control.shouldStop?.()) break
  }
  await writeFile(join(folder, 'comparison.csv'), csvText(comparisonTable(rows)))
  return rows
}
