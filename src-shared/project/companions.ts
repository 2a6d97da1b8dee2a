// The files that come with a scan and belong to its model.
import type { ReconstructionSettings } from '../settings/reconstruction'
import { sinogramShape } from '../scan/scanner'
import { formatShape } from '../text'
import type { Role, Source } from './project'

/** A run takes one from each group, and prefers the first. */
const GROUPS = [
  { background: 'background', randoms: 'randoms', delayeds: 'delayeds' },
  { efficiency: 'efficiency', norm: 'norm' },
  { hardwareMu: 'hardware-mu' },
  { ctFactors: 'ct-factors' },
  { ctBackground: 'ct-background', ctAdditive: 'ct-additive' },
] as const satisfies Partial<Record<keyof ReconstructionSettings, Role>>[]

export type CompanionKey = (typeof GROUPS)[number] extends infer Group
  ? Group extends object
    ? keyof Group
    : never
  : never

/** A source can be renamed, and its description keeps the name of its file. */
interface Named {
  name: string
  role?: Role
  description?: { path: string }
}

const NAMES: [RegExp, Role][] = [
  [/(^|[^a-z])ct.factors/i, 'ct-factors'],
  [/(^|[^a-z])ct.background/i, 'ct-background'],
  // BIC-MAC's two terms are STIR's without the attenuation.
  [/(^|[^a-z])(add_nac|ct.additive)/i, 'ct-additive'],
  [/mult_nac/i, 'norm'],
  // A "delayed" scan is a later one.
  [/delayeds|delays|^delay(ed)?\.|delayed.?(coinc|window|sino)/i, 'delayeds'],
  [/back(?!up)|scatter|bkg/i, 'background'],
  [/random/i, 'randoms'],
  [/effic|(^|[^a-z])eff([^a-z]|$)/i, 'efficiency'],
  [/additive/i, 'additive'],
  [/mult_factors/i, 'sirf-mult'],
  [/(^|[^a-z])mult([^a-z]|$)/i, 'stir-mult'],
  [/(^|[^a-z])norm([^a-z]|$)|\.n\.hdr$/i, 'norm'],
  [/couch|hardware/i, 'hardware-mu'],
]
/** These only speak of a term. */
const NO_TERM = /prompt|mask|(^|[^a-z])(roi|(no|wo|with|without|incl)[^a-z]?(couch|hardware))/i
/** A run needs these named, since it cannot tell how they belong together. */
export const PARTS: (Role | undefined)[] = ['additive', 'stir-mult', 'sirf-mult']
/** Scatter alone is not the whole background. */
function isScatterAlone({ name, description }: Named): boolean {
  const file = description?.path ?? name
  return /scatter/i.test(file) && !/back|random|bkg/i.test(file)
}

/** The term of the model that a name promises. */
export function termNamed(name: string): Role | undefined {
  const file = name.replace(/.*[/\\]/, '')
  return NO_TERM.test(file) ? undefined : NAMES.find(([pattern]) => pattern.test(file))?.[1]
}

/** What Siemens calls randoms are the delayeds. */
export function termOf({ label, format }: { label?: string; format: string }): Role | undefined {
  return label === 'randoms' && format.startsWith('Siemens') ? 'delayeds' : termNamed(label ?? '')
}

/** Only OSEM may see what rests on the scanner's CT. */
export function usableBy<File extends { role?: Role }>(method: string, files: File[]): File[] {
  return files.filter(({ role }) => method === 'osem' || !role?.startsWith('ct-'))
}

export interface Companions<File> {
  chosen: Partial<Record<CompanionKey, File>>
  /** Files of one role, of which none is chosen since any could be meant. */
  rivals: File[]
  /** Parts of a background that are not taken by themselves. */
  parts: File[]
}

/** For each group that the settings leave open, the file that fills it. */
export function companionsAmong<File extends Named>(
  files: File[],
  settings: Partial<ReconstructionSettings> = {},
): Companions<File> {
  const found: Companions<File> = { chosen: {}, rivals: [], parts: [] }
  const given = {
    ...settings,
    background: settings.background ?? settings.additive,
    hardwareMu: settings.hardwareMu ?? settings.couch === 'none',
  }
  for (const group of GROUPS) {
    const entries = Object.entries(group) as [CompanionKey, Role][]
    if (entries.some(([key]) => given[key])) continue
    for (const [key, role] of entries) {
      const fitting = files.filter((file) => file.role === role && !isScatterAlone(file))
      if (fitting.length === 1) found.chosen[key] = fitting[0]
      else found.rivals.push(...fitting)
      if (fitting.length > 0) break
    }
  }
  if (!given.background && !found.chosen.background)
    found.parts = files.filter(
      (file) => PARTS.includes(file.role) || (file.role === 'background' && isScatterAlone(file)),
    )
  return found
}

const groupOf = (role: Role): Record<string, Role> | undefined =>
  PARTS.includes(role) ? GROUPS[0] : GROUPS.find((group) => Object.values<Role>(group).includes(role))

const lorsOf = ({ description: { bed, shape } }: Source): string =>
  formatShape((bed ? sinogramShape(bed.scanner) : shape).slice(0, 3))
const fits = (term: Source, scan: Source): boolean =>
  term.description.kind !== 'sinogram' || lorsOf(term) === lorsOf(scan)

const cameWith = (scan: Source, { batch, madeWith }: Source): boolean =>
  scan.batch ? batch === scan.batch : madeWith === scan.id
const cameWithList = (scan: Source, { batch }: Source): boolean => Boolean(batch) && batch === scan.listBatch

/** The terms that may be meant for a scan: its own, and those that came with no scan. One that fits no scan is among them. */
function termsNear(scan: Source, sources: Source[]): Source[] {
  const scans = sources.filter(({ role }) => role === 'counts')
  // A simulation's truth has a background too, and is known by its attenuation sinogram.
  const isStray = (term: Source): boolean =>
    !term.madeWith &&
    !scans.some((other) => cameWith(other, term) || cameWithList(other, term)) &&
    !sources.some(({ role, batch }) => role === 'attenuation-sinogram' && batch && batch === term.batch)
  // An exam holds the terms of its beds, and only its couch is a source.
  const isOwn = (term: Source): boolean =>
    (cameWith(scan, term) || cameWithList(scan, term)) && (!scan.description.beds || term.role === 'hardware-mu')
  return sources
    .filter((term) => groupOf(term.role) && (isOwn(term) || isStray(term)))
    .filter((term) => fits(term, scan) || !scans.some((other) => fits(term, other)))
}

/**
 * Chosen are the sources that came in one folder with a scan, and then those that came with its list. Beside several
 * scans, only what the scanner alone decides is theirs. One that came by itself may be another patient's, and is a rival.
 */
export function companionsOf(scan: Source, sources: Source[]): Companions<Source> {
  const fitting = termsNear(scan, sources).filter((term) => fits(term, scan))
  const isAlone = sources.every((other) => other.role !== 'counts' || other.id === scan.id || !cameWith(scan, other))
  const isOwn = ({ role }: Source): boolean => isAlone || !(role in GROUPS[0] || role.startsWith('ct-'))
  const own = companionsAmong(fitting.filter((term) => cameWith(scan, term) && isOwn(term)))
  const ofList = fitting.filter((term) => cameWithList(scan, term))
  const chosen = { ...companionsAmong(ofList, idsOf(own)).chosen, ...own.chosen }
  const others = fitting.filter((term) => !cameWith(scan, term) && !Object.values(chosen).includes(term))
  return { chosen, rivals: [...own.rivals, ...others], parts: own.parts }
}

/** Names the terms that a run with these settings leaves out. One of the scan's own is not missed where another does its work. */
export function unusedTermWarnings(scan: Source, sources: Source[], settings: ReconstructionSettings): string[] {
  const given: Record<string, unknown> = { ...settings, background: settings.background ?? settings.additive }
  const unused = termsNear(scan, sources).filter((term) => {
    if (Object.values(settings).includes(term.id)) return false
    if (term.role.startsWith('ct-') && (settings.method !== 'osem' || settings.mu)) return false
    if (term.role === 'hardware-mu' && settings.couch === 'none') return false
    const isScatter = term.role === 'background' && isScatterAlone(term)
    const keys = isScatter || PARTS.includes(term.role) ? ['background'] : Object.keys(groupOf(term.role) ?? {})
    return !(cameWith(scan, term) && keys.some((key) => given[key]))
  })
  const sentence = (terms: Source[], advice: string): string[] =>
    terms.length > 0 ? [`Not used: ${terms.map(({ name }) => name).join(', ')}. ${advice}`] : []
  return [
    ...sentence(
      unused.filter((term) => fits(term, scan)),
      scan.description.beds
        ? "The terms of a bed or a frame are taken only if they are dropped with it. A couch is chosen in the run's form."
        : "Choose what belongs to this scan in the run's form.",
    ),
    ...sentence(
      unused.filter((term) => !fits(term, scan)),
      `A term needs this scan's ${lorsOf(scan)} lines.`,
    ),
  ]
}

/** The beds of an exam hold their own attenuation factors from CT. */
export const bringsFactors = ({ description }: Source): boolean =>
  Boolean(description.beds?.[0].companions.some((name) => termNamed(name) === 'ct-factors'))

/** As the settings of a run in a project. */
export function idsOf({ chosen }: Companions<Source>): Partial<Record<CompanionKey, string>> {
  return Object.fromEntries(Object.entries(chosen).map(([key, { id }]) => [key, id]))
}
