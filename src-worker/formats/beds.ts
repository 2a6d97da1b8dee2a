// Finds the beds of an exam among the data sets of a folder, and each bed's companions.
import { basename, dirname, join, sep } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { termNamed, termOf } from '../../src-shared/project/companions'
import type { Role } from '../../src-shared/project/project'
import type { Acquisition } from '../../src-shared/scan/acquisition'
import { namesText } from '../../src-shared/text'
import type { EventsInput, Input, SinogramInput } from './types'

export interface Named<Kind extends Input = Input> {
  input: Kind
  /** Within the folder. */
  name: string
}

export interface Companion extends Named {
  role: Role
}

export interface FoundBed extends Named<SinogramInput | EventsInput> {
  acquisition?: Acquisition
  companions: Companion[]
}

/** These are of the scanner, and one may serve all beds. */
const OF_SCANNER: Role[] = ['efficiency', 'norm', 'hardware-mu']
const ROLE_WORDS =
  /ct.(factors|background|additive)|prompts?|delay(ed)?s?|randoms?|background|bkg|efficiency|eff|norm|additive|mult(_factors)?|sino(gram)?s?/g

export const isSamePlace = (a: number, b: number): boolean => Math.abs(a - b) < 0.5

const fileOf = ({ path, member = '' }: Input): string => join(path, member)
const ownName = (input: Input): string => input.label ?? basename(input.path)
const roleOf = (input: Input): Role | undefined => termOf(input) ?? termNamed(basename(fileOf(input)))
const byName = (a: Named, b: Named): number => a.name.localeCompare(b.name, 'en', { numeric: true })

/** What is left of a name without its role and its ending. */
const keyOf = ({ name }: Named): string =>
  name
    .toLowerCase()
    .replace(/(\.[a-z]\w*)+( .*)?$/, '')
    .replace(ROLE_WORDS, '')
    .replace(/[^\p{L}\p{N}]/gu, '')
const numbersOf = ({ name }: Named): string => name.match(/\d+/g)?.map(Number).join() ?? name
const positionOf = ({ input }: Named): number | undefined =>
  input.kind === 'sinogram' ? input.acquisition?.bedPositionMm : undefined

/** By its file, by the bed position in its header if such headers differ, or by its name. */
function companionAmong(rivals: Companion[], bed: FoundBed): Companion | undefined {
  const stateBeds = new Set(rivals.map(positionOf)).size > 1
  const tests: ((other: Companion) => boolean)[] = [
    ({ input }) => fileOf(input) === fileOf(bed.input),
    (other) => stateBeds && isSamePlace(positionOf(other) ?? NaN, bed.acquisition?.bedPositionMm ?? NaN),
    (other) => keyOf(other) === keyOf(bed),
    (other) => numbersOf(other) === numbersOf(bed),
  ]
  return tests.map((test) => rivals.filter(test)).find((fitting) => fitting.length === 1)?.[0]
}

/** The measured counts in the order of their names, if there are at least so many. */
export async function bedsAmong(all: Named[], least = 2): Promise<FoundBed[] | undefined> {
  const counts = all.filter(
    (named): named is Named<SinogramInput | EventsInput> =>
      /sinogram|events/.test(named.input.kind) && !roleOf(named.input),
  )
  const likely = [({ input }: Named) => input.kind === 'sinogram', ({ input }: Named) => /prompt/i.test(ownName(input))]
  const scans = likely.reduce((left, test) => (left.some(test) ? left.filter(test) : left), counts).sort(byName)
  if (scans.length < least) return undefined
  const beds: FoundBed[] = []
  for (const { input, name } of scans) {
    const header = input.kind === 'sinogram' ? input : (await input.open(input.scanner)).header
    beds.push({ input, name, acquisition: header?.acquisition, companions: [] })
  }
  return beds
}

/** Whether their headers put them at different places. */
export function liesApart(beds: FoundBed[]): boolean {
  const positions = beds.flatMap(({ acquisition }) => acquisition?.bedPositionMm ?? [])
  return positions.some((mm) => !isSamePlace(mm, positions[0]))
}

/** Whether they are frames: at one place, each with a time of its own, and not called beds. */
export function followInTime(beds: FoundBed[]): boolean {
  const times = beds.map(
    ({ acquisition: own }) => own?.durationS && own.startS !== undefined && `${own.clockS} ${own.startS}`,
  )
  const areCalledBeds = beds.every(({ name }) => /bed/i.test(basename(name)) && !/frame/i.test(name))
  return !liesApart(beds) && !areCalledBeds && times.every(Boolean) && new Set(times).size > 1
}

/** Gives each bed the terms that lie beside it or above it. Returns warnings. */
export function matchCompanions(
  beds: FoundBed[],
  all: Named[],
  isGiven: (role: Role) => boolean = () => false,
): string[] {
  const isNear = ({ input }: Named): boolean =>
    beds.some((bed) => (dirname(fileOf(bed.input)) + sep).startsWith(dirname(fileOf(input)) + sep))
  const terms = all.filter(isNear).flatMap((named): Companion[] => {
    const role = roleOf(named.input)
    return role && named.input.kind !== (role === 'hardware-mu' ? 'sinogram' : 'image') ? [{ ...named, role }] : []
  })
  return [...new Set(terms.map(({ role }) => role))]
    .filter((role) => !isGiven(role))
    .flatMap((role) => {
      const rivals = terms.filter((term) => term.role === role)
      const isAlike = OF_SCANNER.includes(role) || (role === 'ct-factors' && !liesApart(beds))
      const isShared = role === 'hardware-mu' || (isAlike && rivals.length === 1)
      if (isShared) {
        for (const bed of beds) bed.companions.push(...rivals)
        return []
      }
      const matched = beds.map((bed) => companionAmong(rivals, bed))
      const lacking = beds.filter((_, n) => !matched[n])
      const names = (some: Named[]): string => namesText(some.map(({ name }) => name))
      if (lacking.length === beds.length)
        return [`Not used: ${names(rivals)}. A bed's ${role} must have its name or its bed position.`]
      if (lacking.length > 0)
        throw new InputError(
          `${names(lacking)} has no ${role} with its name or its bed position, and the other beds have. Add that file.`,
        )
      beds.forEach((bed, n) => bed.companions.push(matched[n] as Companion))
      const left = rivals.filter((rival) => !matched.includes(rival))
      return left.length > 0 ? [`${names(left)} belongs to none of the beds. Are the prompts of a bed missing?`] : []
    })
}
