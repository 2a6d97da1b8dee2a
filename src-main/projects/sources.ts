// Changes to the sources of a project.
import { renamePatiently } from '../../src-worker/atomic-file'
import { existsSync } from 'node:fs'
import { cp, mkdir, rm } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { forgetScan } from '../../src-shared/project/measures'
import {
  freeName,
  type Project,
  type Region,
  type Role,
  ROLES_OF_KIND,
  type Source,
} from '../../src-shared/project/project'
import { removalOf } from '../../src-shared/project/removal'
import { parseSchedule } from '../../src-shared/scan/frames'
import type { Grid } from '../../src-shared/scan/volume'
import { mapFiles } from '../../src-shared/settings/fields'
import { simulationSchema, type SimulationSettings } from '../../src-shared/settings/simulation'
import type { Imported } from '../../src-worker/project/import-files'
import { FRAMES_FILE, runFolder, sourceFolder } from '../../src-worker/project/layout'
import { type JobListener, resultOf } from '../job-runner'
import type { OpenProject } from './open-project'

export async function moveFolder(from: string, to: string): Promise<void> {
  await mkdir(dirname(to), { recursive: true })
  await renamePatiently(from, to).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EXDEV') throw error
    return cp(from, to, { recursive: true })
  })
}

/** A result knows its scan by a checksum: of the original or, if a copied command made it, of the project's copy. */
function standsFor({ absent, checksum }: Source, scan: Source): boolean {
  return Boolean(absent && checksum && [scan.checksum, scan.copyChecksum].includes(checksum))
}

/** A name that is among `names` more than once gets the folder that its file came in. */
export function nameAmong(names: string[], name: string, folder?: string): string {
  const isCommon = names.filter((other) => other === name || other.endsWith(`/${name}`)).length > 1
  return isCommon && folder ? `${folder}/${name}` : name
}

/** Moves what an import left in `draft` into the project. Returns the ids that are new, or newly filled. */
export async function adopt(
  opened: OpenProject,
  draft: string,
  { sources, runs, folders }: Imported,
): Promise<string[]> {
  const { project, folder } = opened
  const added: string[] = []
  const names = [...project.sources, ...sources].flatMap(({ name, absent }) => (absent ? [] : name))
  for (const source of sources) {
    const { id, absent } = source
    const twin = project.sources.find((other) => standsFor(source, other) || standsFor(other, source))
    // What has been reconstructed is a scan, whatever its name suggests.
    if (twin) source.role = twin.role = 'counts'
    for (const run of runs) if (twin && run.scan === id) run.scan = twin.id
    if (twin && absent) continue
    source.id = twin?.id ?? id
    if (!absent) await moveFolder(sourceFolder(draft, id), sourceFolder(folder, source.id))
    project.sources = project.sources.filter((other) => other !== twin)
    const wanted = nameAmong(names, source.name, folders?.[id])
    source.name = freeName(wanted, (name) => project.sources.some((other) => other.name === name))
    project.sources.push(source)
    added.push(source.id)
  }
  for (const run of runs) {
    await moveFolder(runFolder(draft, run.id), runFolder(folder, run.id))
    run.name = freeName(run.name, (name) =>
      project.runs.some((other) => other.scan === run.scan && other.name === name),
    )
    project.runs.push(run)
    added.push(run.id)
  }
  await opened.save()
  return added
}

/** Lets `make` write files, and imports them. `label` sees the sources before the project does. */
export async function addMade(
  opened: OpenProject,
  make: (folder: string) => Promise<void>,
  label: (sources: Source[]) => void,
): Promise<Source[]> {
  const scratch = opened.scratchFolder()
  const [made, draft] = [join(scratch, 'made'), join(scratch, 'draft')]
  try {
    await mkdir(made, { recursive: true })
    await make(made)
    const imported = await opened.startJob('importFiles', [draft, [made], made, null]).result
    if (imported.problems.length > 0) throw new InputError(imported.problems[0].message)
    label(imported.sources)
    await adopt(opened, draft, { ...imported, folders: {} })
    return imported.sources
  } finally {
    await rm(scratch, { recursive: true, force: true })
  }
}

const PARTS: Partial<Record<Source['role'], string>> = {
  activity: 'true activity',
  mu: 'true attenuation map',
  'attenuation-sinogram': 'true attenuation sinogram',
  background: 'background',
  delayeds: 'delayeds',
  labels: 'regions',
}

/** Simulates a scan from a phantom or from sources of the project, and returns it. */
export async function addSimulation(
  opened: OpenProject,
  settings: SimulationSettings,
  wantedName: string,
  { signal, ...listener }: JobListener & { signal: AbortSignal },
  /** Sees the sources before the window does. */
  prepare?: (scan: Source, sources: Source[]) => void,
): Promise<Source> {
  // No request may name a file.
  if (settings.frames) parseSchedule(settings.frames, 'Frames')
  const [pet, ct] = [settings.activity, settings.ct].map((id) => (id ? opened.source(id) : undefined))
  const tubeVoltage = settings.tubeVoltage ?? ct?.description.tubeVoltageKv
  const withPaths = mapFiles(simulationSchema, { ...settings, tubeVoltage }, (id) => opened.pathOf(id))
  // An array has no header that could tell the simulation its units.
  const activityUnits = pet?.description.units
  const warnings: string[] = []
  if (pet?.frame && ct?.frame && pet.frame !== ct.frame) {
    warnings.push(`${pet.name} and ${ct.name} have different frame-of-reference UIDs. They are aligned by position.`)
  }
  const scanOf = (sources: Source[]): Source => sources.filter(({ role }) => role === 'counts')[0]
  const made = await addMade(
    opened,
    async (folder) => {
      const result = await resultOf(
        () => opened.startJob('simulate', [folder, { ...withPaths, activityUnits, backend: 'auto' }], listener),
        { signal },
      )
      warnings.push(...result.warnings.map((warning) => opened.worded(warning)))
      // The window fits Ki to the true frames, and takes the blood from a region.
      for (const file of ['ki.nii.gz', 'blood.csv']) await rm(join(folder, 'truth', file), { force: true })
    },
    (sources) => {
      signal.throwIfAborted()
      const scan = scanOf(sources)
      scan.name = freeName(wantedName, (name) => opened.project.sources.some((other) => other.name === name))
      Object.assign(scan.description, { format: 'Simulated', warnings })
      for (const part of sources.filter((source) => source !== scan)) {
        const what = part.role === 'mu' && part.id !== scan.truth.mu ? 'misaligned CT map' : PARTS[part.role]
        if (part.role === 'activity') part.description.suvPerUnit ??= pet?.description.suvPerUnit
        const isTrue = part.role === 'background' && part.batch !== scan.batch
        Object.assign(part, { name: `${scan.name.slice(0, 150)}: ${isTrue ? 'true ' : ''}${what}`, madeWith: scan.id })
      }
      prepare?.(scan, sources)
    },
  )
  return scanOf(made)
}

export async function addRegionMask(opened: OpenProject, region: Region, grid: Grid): Promise<Source> {
  const [mask] = await addMade(
    opened,
    (folder) => opened.startJob('regionMask', [join(folder, 'mask.nii'), region, grid]).result,
    ([source]) => (source.name = `${region.name.slice(0, 150)} (mask)`),
  )
  return mask
}

const TRUTH_OF_ROLE: Partial<Record<Role, keyof Source['truth']>> = {
  activity: 'activity',
  mu: 'mu',
  'attenuation-sinogram': 'sinogram',
}

/** A source leaves every truth. With a new `role` it takes that part instead, where it is open. */
function leaveTruths({ sources }: Project, id: string, role?: Role): void {
  for (const scan of sources.filter(({ truth }) => Object.values(truth).includes(id))) {
    // A true sinogram belongs to the map that it came with.
    const isKept = ([part, own]: string[]): boolean => own !== id && !(part === 'sinogram' && scan.truth.mu === id)
    scan.truth = Object.fromEntries(Object.entries(scan.truth).filter(isKept))
    const part = role && TRUTH_OF_ROLE[role]
    if (part) scan.truth[part] ??= id
  }
}

export function changeRole({ project }: OpenProject, source: Source, role: Role): void {
  const { id, name, description } = source
  if (!ROLES_OF_KIND[description.kind].includes(role))
    throw new InputError(`${name} is ${description.kind} data, and cannot be used as that.`)
  if (project.runs.some((run) => run.scan === id)) throw new InputError(`${name} has runs. Delete them first.`)
  source.role = role
  leaveTruths(project, id, role)
}

/** What was made with it, and is named after it, follows. */
export function renameSource({ project: { sources } }: OpenProject, source: Source, name: string): void {
  const isTaken = (wanted: string): boolean => sources.some((other) => other.name === wanted)
  if (isTaken(name)) throw new InputError(`Another file of this project is named ${name}.`)
  for (const part of sources)
    if (part.madeWith === source.id && part.name.startsWith(`${source.name}: `))
      part.name = freeName(name.slice(0, 150) + part.name.slice(source.name.length), isTaken)
  source.name = name
}

/** Removes a source with what was made with it. One that a run depends on stays. */
export async function removeSource(opened: OpenProject, id: string): Promise<void> {
  const { project } = opened
  const { going, refusal } = removalOf(project, opened.source(id))
  if (refusal) throw new InputError(refusal)
  project.sources = project.sources.filter((source) => !going.includes(source))
  for (const gone of going) leaveTruths(project, gone.id)
  for (const gone of going) if (gone.role === 'counts') forgetScan(project, gone.id)
  await opened.save()
  for (const gone of going) await rm(sourceFolder(opened.folder, gone.id), { recursive: true, force: true })
}

export const framesPath = (opened: OpenProject, id: string): string =>
  join(sourceFolder(opened.folder, opened.source(id).id), FRAMES_FILE)

export const projectionFile = (opened: OpenProject, scanId: string, muId: string): string =>
  join(sourceFolder(opened.folder, scanId), `projection-of-${muId}.npy`)

/** The file of a scan's true attenuation sinogram: the one given, or the projection of its true map. */
export async function trueSinogramFile(opened: OpenProject, scanId: string): Promise<string> {
  const {
    truth: { sinogram, mu },
    description: { scanner, placement },
  } = opened.source(scanId)
  if (sinogram) return opened.pathOf(sinogram)
  if (!mu || !scanner || !placement) throw new InputError('This scan has no true attenuation map.')
  const path = projectionFile(opened, scanId, mu)
  if (!existsSync(path)) await opened.startJob('projectMap', [path, { scanner, placement }, opened.pathOf(mu)]).result
  return path
}
