// The files of an exam's beds, from a folder or from a list of events.
import { existsSync } from 'node:fs'
import { basename } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { companionsAmong, usableBy } from '../../../src-shared/project/companions'
import type { Role } from '../../../src-shared/project/project'
import type { Stage } from '../../../src-shared/results/report'
import { BINNING_KEYS, binningOf } from '../../../src-shared/settings/binning'
import { OF_ONE_BED } from '../../../src-shared/settings/exam'
import { flagOf } from '../../../src-shared/settings/fields'
import type { ReconstructionSettings } from '../../../src-shared/settings/reconstruction'
import { namesText } from '../../../src-shared/text'
import { writeBinned } from '../../binning/write-binned'
import type { JobControl } from '../../control'
import {
  bedsAmong,
  type Companion,
  followInTime,
  type FoundBed,
  liesApart,
  matchCompanions,
  type Named,
} from '../../formats/beds'
import { UNUSED_NORMS } from '../companions'
import { allowReadingIn, statOf } from '../../formats/bytes/files'
import { choiceName, type Contents, listing, openAll } from '../../formats/open'
import { scratchFolder } from '../../formats/scratch'
import type { EventsInput, Input, SinogramInput } from '../../formats/types'

export interface BedFile {
  name: string
  input: SinogramInput
  /** With its companions. */
  settings: ReconstructionSettings
  /** By the settings that they fill. */
  terms: Record<string, Companion>
}

export interface BedFiles {
  beds: BedFile[]
  /** The lists that the beds were binned from. */
  lists: EventsInput[]
  /** They are the frames of one bed. */
  isSeries?: boolean
  binning?: Stage
  warnings: string[]
}

export const namedIn = ({ root, inputs }: Contents): Named[] =>
  inputs.map((input) => ({ input, name: choiceName(root, input) }))
export const pathOf = ({ path, label }: Input): string => (label ? `${path}#${label}` : path)

/** STIR's and PETRIC's terms count if each bed has both of their parts. */
function termsOf(companions: Companion[], given: ReconstructionSettings): Record<string, Companion> {
  const { chosen } = companionsAmong(usableBy(given.method, companions), given)
  const [additive, stirMult, sirfMult] = (['additive', 'stir-mult', 'sirf-mult'] as const).map((wanted) =>
    companions.find(({ role }) => role === wanted),
  )
  const mult: Record<string, Companion> | undefined = stirMult ? { stirMult } : sirfMult && { sirfMult }
  const hasOther = chosen.background ?? chosen.randoms ?? chosen.delayeds
  return { ...chosen, ...(additive && mult && !hasOther && { additive, ...mult }) }
}

export function bedFilesOf(found: FoundBed[], all: Named[], given: ReconstructionSettings): Omit<BedFiles, 'lists'> {
  const single = OF_ONE_BED.find((key) => given[key])
  if (single)
    throw new InputError(
      `${flagOf(single)} names one file, and each bed or frame needs its own. Put them beside the prompts, with their names or bed positions.`,
    )
  const isGiven = (role: Role): boolean => /efficiency|norm/.test(role) && Boolean(given.efficiency ?? given.norm)
  const warnings = matchCompanions(found, all, isGiven)
  const beds = found.map(({ name, input, companions }) => {
    const terms = Object.entries(termsOf(companions, given))
    const paths = Object.fromEntries(terms.map(([key, term]) => [key, pathOf(term.input)]))
    return {
      name,
      input: input as SinogramInput,
      settings: { ...given, ...paths },
      terms: Object.fromEntries(terms),
    }
  })
  const { rivals, parts } = companionsAmong(found[0].companions, beds[0].settings)
  const unused = [...rivals, ...parts].map(({ name }) => name)
  if (unused.length > 0)
    warnings.push(`Not used: ${namesText(unused)}. Each bed takes one whole background, and all one couch.`)
  return { beds, warnings }
}

interface Binned {
  key: string
  folder: string
  binning?: Stage
  warnings: string[]
}

/** The methods of a comparison share one binning. */
let latest: Binned | undefined

async function binnedOnce(lists: EventsInput[], given: ReconstructionSettings, control: JobControl): Promise<Binned> {
  const [binning, hasEfficiency] = [binningOf(given), Boolean(given.efficiency ?? given.norm)]
  const files = lists.map((list) => [pathOf(list), list.files.map((file) => statOf(file).mtimeMs)])
  const key = JSON.stringify([files, binning, hasEfficiency])
  if (latest?.key === key) return latest
  const made: Binned = { key, folder: scratchFolder('beds-'), warnings: [] }
  allowReadingIn(made.folder)
  for (const [n, list] of lists.entries()) {
    const name = `prompts${lists.length > 1 ? `-${n + 1}` : ''}.npy`
    const conversion = { binning, hasEfficiency: n > 0 || hasEfficiency, isSparse: true }
    made.binning = await writeBinned(made.folder, name, list, conversion, {
      ...control,
      warn: (warning) => made.warnings.push(warning),
    })
  }
  return (latest = made)
}

/** Bins lists into a folder of their own, which is then read as any other. */
export async function bedsOfLists(
  lists: EventsInput[],
  given: ReconstructionSettings,
  control: JobControl,
): Promise<BedFiles> {
  const { folder, binning, warnings } = await binnedOnce(lists, given, control)
  const settings = { ...given, ...Object.fromEntries(BINNING_KEYS.map((key) => [key, undefined])) }
  const all = namedIn(await openAll(folder))
  const files = bedFilesOf((await bedsAmong(all, 1)) ?? [], all, settings)
  const beds = files.beds.map((bed, n) => ({
    ...bed,
    name:
      lists.length > 1
        ? basename(lists[n].path)
        : `${given.frames ? 'frame' : 'bed'} ${n + 1} of ${basename(lists[0].path)}`,
    terms: {},
  }))
  return { beds, lists, isSeries: Boolean(given.frames), binning, warnings: [...warnings, ...files.warnings] }
}

/** Undefined unless the path is a folder, an archive or an Interfile header of several scans. */
export async function bedsIn(
  path: string,
  given: ReconstructionSettings,
  control: JobControl = {},
): Promise<BedFiles | undefined> {
  if (!existsSync(path) || !(statOf(path).isDirectory() || /\.(zip|hs)$/i.test(path))) return undefined
  const contents = await openAll(path)
  const all = namedIn(contents)
  const found = await bedsAmong(all)
  if (!found || (/\.hs$/i.test(path) && !given.starts && !followInTime(found))) return undefined
  const isTimed = given.starts ? !liesApart(found) : followInTime(found)
  const isSeries = !given.bedPositions && isTimed && found.every(({ input }) => input.kind === 'sinogram')
  if (!given.bedPositions && !liesApart(found) && !isSeries) {
    const at = found[0].acquisition?.bedPositionMm
    throw new InputError(
      `${path} holds ${all.length} data sets. Its scans ${at === undefined ? 'state no bed positions' : `all lie at the bed position ${at} mm`}, ` +
        `so they are no exam unless --bed-positions gives those, or --starts and --durations make them frames. ${listing(contents)}`,
    )
  }
  const lists = found.flatMap(({ input }) => (input.kind === 'events' ? [input] : []))
  const [named, norms] = [bedFilesOf(found, all, given), contents.norms ?? []]
  const lacksNorm = !named.beds[0].settings.efficiency && !named.beds[0].settings.norm
  const beside = lacksNorm && norms.length === 1 ? bedFilesOf(found, all, { ...given, norm: norms[0] }) : named
  const unused = lacksNorm && norms.length > 1 ? [UNUSED_NORMS] : []
  // A list has its own delayeds.
  const { efficiency, norm, hardwareMu } = beside.beds[0].settings
  const files =
    lists.length > 0
      ? await bedsOfLists(lists, { ...given, efficiency, norm, hardwareMu }, control)
      : { ...beside, lists, isSeries }
  return { ...files, warnings: [...contents.faults.map((fault) => `Left out: ${fault}`), ...unused, ...files.warnings] }
}
