import { readdir, readFile, rm } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { companionsOf } from '../../src-shared/project/companions'
import type { Source } from '../../src-shared/project/project'
import { layoutOf } from '../../src-shared/scan/beds'
import { sinogramShape } from '../../src-shared/scan/scanner'
import type { GeometryChange } from '../../src-shared/settings/geometry'
import { writeAtomically } from '../../src-worker/atomic-file'
import { parseSinogramJson } from '../../src-worker/formats/arrays/sinogram-json'
import { withExtension } from '../../src-worker/formats/bytes/files'
import { sourceFolder } from '../../src-worker/project/layout'
import type { OpenProject } from './open-project'
import { nameRuns } from './runs'

async function headersOf(opened: OpenProject, source: Source): Promise<{ source: Source; path: string }[]> {
  const own = opened.pathOf(source.id)
  const paths = source.description.beds
    ? (await readdir(own)).map((name) => join(own, name))
    : [withExtension(own, '.json')]
  return paths.filter((path) => path.endsWith('.json')).map((path) => ({ source, path }))
}

/** Corrects the project's copy of a scan, and of its companions. Its runs stay, and are marked. */
export async function correctGeometry(
  opened: OpenProject,
  id: string,
  { reverseTof, ...lengths }: GeometryChange,
): Promise<void> {
  const [{ sources, runs }, scan] = [opened.project, opened.source(id)]
  if (!scan.description.scanner) throw new InputError(`${scan.name} is no sinogram.`)
  const { chosen, rivals, parts } = companionsOf(scan, sources)
  const family = [scan, ...Object.values(chosen), ...rivals, ...parts].filter(({ description }) => description.scanner)
  const { tof, ...ring } = scan.description.scanner
  const present: Record<string, unknown> = { ...ring, tofFwhmPs: tof?.fwhmPs, tofBinWidthMm: tof?.binWidthMm }
  const changes = Object.entries(lengths).filter(([key, value]) => value !== undefined && value !== present[key])
  const earlier = runs.filter((run) => run.scan === id)
  const busy = earlier.find(({ state }) => state === 'running' || state === 'queued')
  if (busy) throw new InputError(`${busy.name} is using this geometry. Cancel it first.`)
  // All are checked before any is written.
  const corrected = await Promise.all(
    (await Promise.all(family.map((source) => headersOf(opened, source)))).flat().map(async ({ source, path }) => {
      const json = JSON.parse(await readFile(path, 'utf8'))
      const before = JSON.stringify(json)
      for (const [key, value] of changes) if (typeof json[key] === 'number') json[key] = value
      if (reverseTof && json.tofBins) json.tofDirection = json.tofDirection === 'reversed' ? 'standard' : 'reversed'
      return JSON.stringify(json) === before
        ? []
        : [{ source, path, json, ...parseSinogramJson(source.name, json).header }]
    }),
  )
  for (const { source, path, json, scanner } of corrected.flat()) {
    await writeAtomically(path, [`${JSON.stringify(json, null, 2)}\n`])
    const { description } = source
    if (!description.bed) description.scanner = scanner
    else if (basename(path).startsWith('prompts') && scanner.kind === 'cylindrical') {
      const positionsMm = description.beds?.map(({ acquisition }) => Number(acquisition.bedPositionMm)) ?? []
      description.bed.scanner = scanner
      description.scanner = layoutOf(scanner, description.bed.placement, positionsMm).scanner
      description.shape[0] = sinogramShape(description.scanner)[0]
    }
    const folder = sourceFolder(opened.folder, source.id)
    for (const name of await readdir(folder)) if (name.startsWith('projection-of-')) await rm(join(folder, name))
    for (const run of earlier.filter(({ scan, isOutdated }) => scan === source.id && !isOutdated))
      Object.assign(run, {
        isOutdated: true,
        warnings: ["It was made before its scan's geometry was corrected.", ...run.warnings],
      })
  }
  nameRuns(opened.project)
}
