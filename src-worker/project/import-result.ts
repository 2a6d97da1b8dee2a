import { copyFile, mkdir } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { newId, type Run, type Source } from '../../src-shared/project/project'
import { filesOf } from '../../src-shared/results/report'
import { figuresOf } from '../../src-shared/results/snapshot'
import { sinogramShape } from '../../src-shared/scan/scanner'
import { centreOf } from '../../src-shared/scan/volume'
import { isHalfStopped, repeatingCommand } from '../../src-shared/settings/command-line'
import { mapFiles } from '../../src-shared/settings/fields'
import { methodTitle, reconstructionSchema } from '../../src-shared/settings/reconstruction'
import { isFile } from '../formats/bytes/files'
import { openFrames } from '../formats/series'
import { readResult } from '../results/read'
import { SHELL } from '../shell'
import { keepFrames } from './frames'
import { inputChecksum } from './import-source'
import { saveIterate } from './iterates'
import { resultFolder, runFolder } from './layout'

/** Copies a result into a project. The files that its report names are not opened: `scan` stands in for its input. */
export async function importResult(project: string, folder: string): Promise<{ run: Run; scan: Source }> {
  const { report, grid, ...pictures } = await readResult(folder)
  const { scanner, iterations, frames } = report
  const id = newId()
  const target = runFolder(project, id)
  await saveIterate(target, { ...pictures, figures: figuresOf(report) }, grid, scanner)
  if (frames) await keepFrames(target, await openFrames(folder))
  await mkdir(resultFolder(target))
  for (const file of filesOf(report).filter((file) => isFile(join(folder, file))))
    await copyFile(join(folder, file), join(resultFolder(target), file))

  const name = report.input.split(/[\\/]/).at(-1)?.slice(0, 200) || 'Scan'
  const scan: Source = {
    id: newId(),
    name,
    role: 'counts',
    absent: true,
    checksum: inputChecksum(report.checksums),
    truth: {},
    description: {
      kind: 'sinogram',
      path: name,
      format: 'Known from a result only',
      files: [],
      shape: sinogramShape(scanner),
      scanner,
      placement: { centreMm: centreOf(grid), axisSigns: [1, 1, 1] },
      min: null,
      max: null,
      sum: report.totalCounts,
      nonFinite: 0,
      warnings: ['Its counts are not in the project. Add them to make more runs.'],
    },
  }
  const method = methodTitle(report.settings.method)
  const run: Run = {
    id,
    scan: scan.id,
    name:
      basename(folder).toLowerCase() === report.settings.method
        ? method
        : `${method} (${basename(folder).slice(0, 100)})`,
    settings: mapFiles(reconstructionSchema, report.settings, () => undefined),
    state: 'done',
    iteration: iterations,
    savedIterates: [iterations],
    grid,
    backend: report.backendDescription,
    warnings: report.warnings,
    importedCommand: repeatingCommand(report, SHELL),
    isHalfStopped: isHalfStopped(report) || undefined,
  }
  return { run, scan }
}
