// An exam of several beds. Its images are read once for all of them, and each bed's counts only while it is in work.
import { InputError } from '../../../src-shared/errors'
import { hasTotal } from '../../../src-shared/results/comparison'
import type { Acquisition } from '../../../src-shared/scan/acquisition'
import type { BedLayout } from '../../../src-shared/scan/beds'
import { patientGrid } from '../../../src-shared/scan/placement'
import { headerOf } from '../../../src-shared/scan/sinogram'
import { sumOf } from '../../../src-shared/scan/volume'
import { estimatesScale, methodTitle, type ReconstructionSettings } from '../../../src-shared/settings/reconstruction'
import { counted, formatNumber } from '../../../src-shared/text'
import { openImage } from '../../formats/open'
import type { Input } from '../../formats/types'
import { Slab, slabOf } from '../../imaging/boxes'
import { checkSettings } from '../check-settings'
import { systemOf } from '../frame'
import { readGiven } from '../given-images'
import { openMeasured } from '../measured'
import { placingOf } from '../placing'
import { type Study, withCounts } from '../study'
import type { Subject } from '../subject'
import { type BedFile, type BedFiles, pathOf } from './bed-files'
import { checkedLayout } from './check-beds'
import { acquisitionsOf, type NamedHeader, quantitiesOf, type Quantities } from './quantities'

export interface Bed extends BedFile {
  acquisition: Acquisition
  /** From the middle of the exam. */
  centreMm: number
  scale: Quantities['scales'][number]
}

export interface Exam {
  /** Its sinogram is the first bed's, at the middle of all, and its frame holds them all. */
  subject: Subject
  layout: BedLayout
  /** In the order of their names. */
  beds: Bed[]
  /** With the companions that all beds share. */
  settings: ReconstructionSettings
  /** That the beds were binned from. */
  lists: Input[]
}

export const headersOf = (beds: BedFile[]): NamedHeader[] =>
  beds.map(({ name, input }) => ({ ...headerOf(input), name }))

export async function openExam(path: string, files: BedFiles, given: ReconstructionSettings): Promise<Exam> {
  const [first, headers] = [files.beds[0], headersOf(files.beds)]
  const settings = { ...given, hardwareMu: first.settings.hardwareMu }
  const warnings = [...files.warnings]
  const acquisitions = acquisitionsOf(headers, settings)
  const layout = checkedLayout(headers, acquisitions, warnings)
  const { scales, stage, ...quantities } = quantitiesOf(headers, acquisitions, settings, warnings)
  const beds = files.beds.map((bed, n) => ({
    ...bed,
    acquisition: acquisitions[n],
    centreMm: layout.centresMm[n],
    scale: scales[n],
  }))
  const sinogram = { ...headerOf(first.input), ...scales[0], placement: layout.placement, path }
  warnings.push(...checkSettings(sinogram, first.settings))
  if (settings.motion) warnings.push('--motion has no effect without frames.')
  const isScaled =
    settings.method === 'osem' || estimatesScale(settings) || (settings.solver === 'fast' && hasTotal(settings))
  if (!isScaled && !settings.totalFrom)
    throw new InputError(
      `Here ${methodTitle(settings.method)} would leave each bed a scale of its own. Give --total-from, or let --solver fast find one scale for all.`,
    )
  const inputs: Record<string, Input> = {}
  const like = settings.gridLike === undefined ? undefined : (inputs.gridLike = await openImage(settings.gridLike))
  const long = { ...sinogram, scanner: layout.scanner }
  const { frame, place } = placingOf(
    long,
    like,
    settings.centreImages ?? false,
    warnings,
    first.input.placement.centreMm,
  )
  const outside = beds.find(
    ({ centreMm }) => new Slab(frame.scannerGrid, centreMm, frame.scannerGrid.spacingMm[2]).grid.size[2] === 0,
  )
  if (outside)
    throw new InputError(
      `${settings.gridLike} does not reach the middle of ${outside.name}. Give an image over all beds.`,
    )
  const lengthMm = (layout.scanner.rings - 1) * layout.scanner.ringSpacingMm
  const said = beds.map(({ name, acquisition: { bedPositionMm, startS, durationS }, terms }) => {
    const companions = Object.values(terms).map((term) => term.name)
    const when = [
      durationS && `for ${formatNumber(durationS)} s`,
      startS !== undefined && `from ${formatNumber(startS)} s`,
    ]
    const how = [`${name} at ${formatNumber(Number(bedPositionMm), 6)} mm`, ...when.filter(Boolean)].join(' ')
    return how + (companions.length > 0 ? `, with ${companions.join(', ')}` : '')
  })
  const detail = `${counted(beds.length, 'bed')} over ${formatNumber(lengthMm)} mm: ${said.join('; ')}.`
  const stages = [{ name: 'Beds', detail, seconds: 0 }, ...(stage ? [stage] : [])]
  const system = systemOf(long, frame)
  const subject = await readGiven({ sinogram, frame, place, system, stages, inputs, warnings, ...quantities }, settings)
  subject.warnings = [...new Set([...Object.values(inputs).flatMap((input) => input.warnings), ...warnings])]
  return { subject, layout, beds, settings, lists: files.lists }
}

/** As results show an exam. */
export function asOneScanner<Own extends Subject>({ layout }: Exam, subject: Own): Own {
  return { ...subject, sinogram: { ...subject.sinogram, scanner: layout.scanner } }
}

/** How far from a bed's centre its lines reach into slices. */
export function reachOf({ subject: { frame, sinogram } }: Exam): number {
  const { scanner } = sinogram
  const halfMm = scanner.kind === 'cylindrical' ? ((scanner.rings - 1) * scanner.ringSpacingMm) / 2 : 0
  return halfMm + 0.75 * frame.scannerGrid.spacingMm[2]
}

/** A bed's counts, on its slices of the exam's grid. Its warnings are its own. */
export async function openBed(exam: Exam, bed: Bed, isChecked: boolean): Promise<Study> {
  const { subject } = exam
  const measured = await openMeasured(pathOf(bed.input), bed.settings, {})
  const slab = new Slab(subject.frame.scannerGrid, bed.centreMm, reachOf(exam))
  const grid = patientGrid(slab.grid, subject.frame.placement)
  const frame = { ...subject.frame, scannerGrid: slab.grid, grid, outputGrid: grid }
  const sinogram = { ...measured.sinogram, ...bed.scale }
  const { total, map } = subject
  const own = total?.sliceSums && {
    sums: [sumOf(total.sliceSums.slice(slab.first, slab.first + slab.grid.size[2]))],
    mask: total.mask && slab.of(total.mask),
  }
  return withCounts(
    {
      sinogram,
      frame,
      place: subject.place,
      system: systemOf(sinogram, frame),
      total: own,
      map: map && slabOf(map, bed.centreMm, reachOf(exam)),
      stages: [],
      inputs: { input: measured.input },
      warnings: [],
    },
    measured,
    { isChecked },
  )
}
