// Do these beds make one exam?
import { isDeepStrictEqual } from 'node:util'
import { InputError } from '../../../src-shared/errors'
import type { Acquisition } from '../../../src-shared/scan/acquisition'
import { type BedLayout, layoutOf } from '../../../src-shared/scan/beds'
import { formatNumber, namesText } from '../../../src-shared/text'
import { isSamePlace } from '../../formats/beds'
import type { NamedHeader } from './quantities'

/** No couch travels further. */
const LONGEST_MM = 3000
/** A step of this many times the usual one has room for a bed. */
const WIDE_STEP = 1.7

/** The first thing in which two beds' scanners differ, in words. */
function differenceOf(a: NamedHeader, b: NamedHeader): string | undefined {
  const facts = ({ scanner, placement, energy }: NamedHeader): Record<string, unknown> => ({
    ...scanner,
    name: undefined,
    model: undefined,
    energyWindow: energy,
    patientOrientation: placement.axisSigns,
  })
  const [one, two] = [facts(a), facts(b)]
  const key = Object.keys(one).find((key) => !isDeepStrictEqual(one[key], two[key]))
  const words = key?.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`).replace(/ (mm|deg)$/, '')
  return key && (typeof one[key] === 'number' ? `${words}, ${one[key]} and ${two[key]}` : words)
}

export function requireOneScanner([first, ...beds]: NamedHeader[]): void {
  for (const bed of beds) {
    const difference = differenceOf(first, bed)
    if (difference)
      throw new InputError(
        `${first.name} and ${bed.name} are not of one scanner and one patient position: they differ in ${difference}. Keep each exam in a folder of its own.`,
      )
  }
}

/** Refuses beds that are of two scanners, at one place, or apart. */
export function checkedLayout(beds: NamedHeader[], all: Acquisition[], warnings: string[]): BedLayout {
  const [first] = beds
  const { scanner, placement } = first
  requireOneScanner(beds)
  if (scanner.kind !== 'cylindrical')
    throw new InputError(`${first.name} has parallel planes, and an exam of several beds needs a ring scanner.`)
  const unplaced = beds.filter((_, n) => all[n].bedPositionMm === undefined).map(({ name }) => name)
  if (unplaced.length > 0) throw new InputError(`${namesText(unplaced)} states no bed position. Give --bed-positions.`)
  const positionsMm = all.map(({ bedPositionMm }) => Number(bedPositionMm))
  const order = [...beds.keys()].sort((a, b) => positionsMm[a] - positionsMm[b])
  const steps = order.slice(1).map((after, n) => ({
    names: `${beds[order[n]].name} and ${beds[after].name}`,
    fromMm: positionsMm[order[n]],
    mm: positionsMm[after] - positionsMm[order[n]],
  }))
  const twice = steps.find(({ mm }) => isSamePlace(mm, 0))
  if (twice)
    throw new InputError(
      `${twice.names} both lie at the bed position ${formatNumber(twice.fromMm, 6)} mm. Is one bed given twice? Remove one, or give --bed-positions.`,
    )
  const lengthMm = (scanner.rings - 1) * scanner.ringSpacingMm
  const usualMm = steps.map(({ mm }) => mm).sort((a, b) => a - b)[(steps.length - 1) >> 1]
  for (const { names, fromMm, mm } of steps) {
    const missing = `A bed seems to be missing between ${names}, at about ${formatNumber(fromMm + mm / 2)} mm: they lie ${formatNumber(mm)} mm apart`
    if (mm > lengthMm)
      throw new InputError(
        `${missing}, and the scanner sees ${formatNumber(lengthMm)} mm. Add it, or reconstruct the two parts apart.`,
      )
    if (mm > WIDE_STEP * usualMm)
      warnings.push(`${missing}, and others ${formatNumber(usualMm)} mm. The image is noisier there.`)
  }
  if (steps.length * usualMm > LONGEST_MM)
    throw new InputError(`The beds span over ${LONGEST_MM} mm, which no couch travels. Check their positions.`)
  // CASToR's and PETSIRD's beds each have their position in their centre already.
  const { centreMm, axisSigns } = placement
  const isApplied = beds.some((bed) => Math.abs(bed.placement.centreMm[2] - centreMm[2]) > 1)
  const appliedMm = isApplied ? axisSigns[2] * (first.acquisition?.bedPositionMm ?? 0) : 0
  return layoutOf(scanner, { axisSigns, centreMm: [centreMm[0], centreMm[1], centreMm[2] - appliedMm] }, positionsMm)
}
