// Makes an exam of scans whose files do not say where their beds lie, or say it wrongly.
import { copyFile, cp, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { companionsOf, PARTS } from '../../src-shared/project/companions'
import type { Role, Source } from '../../src-shared/project/project'
import { withExtension } from '../../src-worker/formats/bytes/files'
import { bedFile } from '../../src-worker/project/layout'
import type { OpenProject } from './open-project'
import { addMade } from './sources'

const TERMS: Role[] = [
  'delayeds',
  'randoms',
  'background',
  'efficiency',
  'norm',
  'ct-factors',
  'ct-background',
  'ct-additive',
]

/** Where a folder has held as many of a term as scans, they go together in the order of their names. */
function termsOf(scan: Source, sources: Source[]): Source[] {
  const beside = sources
    .filter(({ batch }) => batch && batch === scan.batch)
    .sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }))
  const [scans, own] = [
    beside.filter(({ role }) => role === 'counts'),
    Object.values(companionsOf(scan, sources).chosen),
  ]
  return TERMS.flatMap((wanted) => {
    const all = beside.filter(({ role }) => role === wanted)
    return all.length > 1 && all.length === scans.length
      ? all[scans.indexOf(scan)]
      : (own.find(({ role }) => role === wanted) ?? [])
  })
}

async function copyBeds(opened: OpenProject, scans: Source[], folder: string): Promise<void> {
  if (scans[0].description.beds) return cp(opened.pathOf(scans[0].id), folder, { recursive: true })
  for (const [n, scan] of scans.entries()) {
    for (const { id, role, description } of [scan, ...termsOf(scan, opened.project.sources)]) {
      const [from, to] = [opened.pathOf(id), join(folder, bedFile(n, role === 'counts' ? undefined : role))]
      await copyFile(from, to)
      if (description.scanner) await copyFile(withExtension(from, '.json'), withExtension(to, '.json'))
    }
  }
}

/** A new exam, of single scans or of one exam's beds. Those stay, with their runs. */
export async function addExam(opened: OpenProject, ids: string[], positionsMm: number[]): Promise<Source> {
  const scans = ids.map((id) => opened.source(id))
  const names = scans.flatMap(({ name, description }) => description.beds?.map((bed) => bed.name) ?? name)
  const areBeds = scans.every(({ role, description }) => role === 'counts' && (scans.length === 1 || !description.beds))
  if (!areBeds || names.length < 2 || names.length !== positionsMm.length)
    throw new InputError('An exam needs two or more single scans, and a position for each.')
  if (new Set(positionsMm.map(Math.round)).size < names.length)
    throw new InputError('Give each bed a position of its own.')
  const [exam] = await addMade(
    opened,
    async (folder) => {
      await copyBeds(opened, scans, folder)
      for (const [n, bedPositionMm] of positionsMm.entries()) {
        for (const role of ['prompts', ...TERMS, ...PARTS]) {
          const path = withExtension(join(folder, bedFile(n, role, scans[0].description.isSeries)), '.json')
          const json = await readFile(path, 'utf8').then(JSON.parse, () => undefined)
          if (json)
            await writeFile(path, JSON.stringify({ ...json, acquisition: { ...json.acquisition, bedPositionMm } }))
        }
      }
    },
    (sources) => {
      const [{ batch, truth, description }] = scans
      sources.splice(1)
      Object.assign(sources[0], { batch, truth: description.beds ? { ...truth, sinogram: undefined } : {} })
      sources[0].description.beds?.forEach((bed, n) => (bed.name = names[n]))
    },
  )
  return exam
}
