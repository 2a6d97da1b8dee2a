import { readdir, readFile, rm } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { companionsOf } from '../../src-shared/project/companions'
import type { GeometryChange } from '../../src-shared/settings/geometry'
import { writeAtomically } from '../../src-worker/atomic-file'
import { parseSinogramJson } from '../../src-worker/formats/arrays/sinogram-json'
import { withExtension } from '../../src-worker/formats/bytes/files'
import type { OpenProject } from './open-project'
import { nameRuns } from './runs'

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
    family.map(async (source) => {
      const path = withExtension(opened.pathOf(source.id), '.json')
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
    source.description.scanner = scanner
    for (const name of await readdir(dirname(path)))
      if (name.startsWith('projection-of-')) await rm(join(dirname(path), name))
    for (const run of earlier.filter(({ scan, isOutdated }) => scan === source.id && !isOutdated))
      Object.assign(run, {
        isOutdated: true,
        warnings: ["It was made before its scan's geometry was corrected.", ...run.warnings],
      })
  }
  nameRuns(opened.project)
}
