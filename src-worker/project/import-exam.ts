// The beds of an exam, or the frames of a series, enter a project as one source, with their companions.
import { mkdir } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import type { Description } from '../../src-shared/project/description'
import { newId, type Source } from '../../src-shared/project/project'
import { stated } from '../../src-shared/scan/acquisition'
import { BQ_UNITS } from '../../src-shared/scan/dosing'
import { sinogramShape } from '../../src-shared/scan/scanner'
import { sumOf } from '../../src-shared/scan/volume'
import { reconstructionSchema } from '../../src-shared/settings/reconstruction'
import { counted } from '../../src-shared/text'
import { bedsAmong, followInTime, liesApart, type Named } from '../formats/beds'
import { allowReadingIn } from '../formats/bytes/files'
import { describeInput } from '../formats/describe'
import { folderOf } from '../formats/discover'
import { openSinogram } from '../formats/open'
import type { DenseInput, Input } from '../formats/types'
import { checksumsOf } from '../results/checksums'
import { type BedFile, bedFilesOf } from '../study/exam/bed-files'
import { checkedLayout } from '../study/exam/check-beds'
import { headersOf } from '../study/exam/exam'
import { acquisitionsOf } from '../study/exam/quantities'
import { checkedTimes } from '../study/series/series'
import { copyValues, inputChecksum, withoutPaths } from './import-source'
import { bedFile, sourceFile, sourceFolder, stemOf } from './layout'

export interface ImportedExam {
  source: Source
  /** The first is a bed's prompts. */
  inputs: Input[]
}

/** A couch stays a source of its own, since it is an image. */
const termsOf = ({ terms }: BedFile): BedFile['terms'][string][] =>
  Object.values(terms).filter(({ role }) => role !== 'hardware-mu')

async function copied(path: string, input: DenseInput): Promise<Description> {
  const description = await describeInput(input)
  await copyValues(path, input, description)
  return description
}

function inOrderOfTime(frames: BedFile[]): BedFile[] {
  const headers = headersOf(frames)
  return checkedTimes(headers, acquisitionsOf(headers, {})).map(({ n }) => frames[n])
}

async function importBeds(
  project: string,
  given: BedFile[],
  warnings: string[],
  isSeries: boolean,
): Promise<ImportedExam> {
  const beds = isSeries ? inOrderOfTime(given) : given
  const headers = headersOf(beds)
  const acquisitions = acquisitionsOf(headers, {})
  const { scanner, placement } = isSeries ? headers[0] : checkedLayout(headers, acquisitions, warnings)
  const fileOf = (n: number, role?: string): string => bedFile(n, role, isSeries)
  const id = newId()
  const folder = join(sourceFolder(project, id), sourceFile({ kind: 'sinogram', beds: [] }))
  await mkdir(folder, { recursive: true })
  allowReadingIn(folder)
  const found: Description[] = []
  for (const [n, bed] of beds.entries()) {
    found.push(await copied(join(folder, fileOf(n)), bed.input))
    for (const { role, input } of termsOf(bed)) {
      const isShared = beds.every((other) => termsOf(other).some((term) => term.input === input))
      if (n === 0 || !isShared)
        await copied(join(folder, isShared ? `${stemOf(role)}.npy` : fileOf(n, role)), input as DenseInput)
    }
  }
  const inputs = [...new Set(beds.flatMap((bed) => [bed.input, ...termsOf(bed).map(({ input }) => input)]))]
  const [[first], name] = [
    found,
    isSeries ? `Series of ${counted(beds.length, 'frame')}` : `Exam of ${counted(beds.length, 'bed')}`,
  ]
  const ofOneBed = { startS: undefined, durationS: undefined, bedPositionMm: undefined, deadTimeFactor: undefined }
  const acquisition = stated({ ...Object.assign({}, ...acquisitions.toReversed().map(stated)), ...ofOneBed })
  const description: Description = {
    ...first,
    path: name,
    files: [],
    scanner,
    placement,
    shape: sinogramShape(scanner).slice(0, first.shape.length),
    ...(isSeries ? { isSeries } : { bed: { scanner: headers[0].scanner, placement: headers[0].placement } }),
    beds: beds.map((bed, n) => ({
      name: bed.name,
      counts: found[n].sum,
      companions: termsOf(bed).map((term) => term.name),
      acquisition: acquisitions[n],
    })),
    acquisition,
    units: acquisition?.bqCalibration ? BQ_UNITS : headers.every(({ units }) => units) ? first.units : undefined,
    min: Math.min(...found.map(({ min }) => Number(min))),
    max: Math.max(...found.map(({ max }) => Number(max))),
    sum: sumOf(found.map(({ sum }) => sum)),
    nonFinite: sumOf(found.map(({ nonFinite }) => nonFinite)),
    warnings: [
      ...new Set([
        ...inputs.flatMap((input) => input.warnings.map((text) => withoutPaths(text, input, name))),
        ...warnings,
      ]),
    ],
  }
  const copies = await Promise.all(beds.map((_, n) => openSinogram(join(folder, fileOf(n)))))
  const sumUp = async (all: Input[]): Promise<string> =>
    inputChecksum(await checksumsOf(...all.map((input) => ({ input }))))
  const [checksum, copyChecksum] = [await sumUp(beds.map(({ input }) => input)), await sumUp(copies)]
  return { source: { id, name, role: 'counts', description, checksum, copyChecksum, truth: {} }, inputs }
}

/**
 * Sinograms at several bed positions are an exam if they share a folder, or else if they also follow each other in
 * time. Those of one folder at one position are a series if they do. Those that make none are `refused`, and are left to be imported one by one.
 */
export async function importExams(
  project: string,
  all: Input[],
  refused: (path: string, message: string) => void,
): Promise<ImportedExam[]> {
  const exams: ImportedExam[] = []
  const folders = [...new Set(all.map(folderOf))]
  for (const folder of folders.length > 1 ? [...folders, undefined] : folders) {
    const left = all.filter((input) => input.kind !== 'events' && !exams.some(({ inputs }) => inputs.includes(input)))
    const named = left.map((input): Named => {
      const name = basename(input.member ?? input.path)
      return { input, name: (folder ? name : join(basename(folderOf(input)), name)).slice(0, 150) }
    })
    const found = await bedsAmong(named.filter(({ input }) => !folder || folderOf(input) === folder))
    const starts = new Set(found?.map(({ acquisition }) => `${acquisition?.clockS} ${acquisition?.startS}`))
    const isSeries = Boolean(folder && found && followInTime(found))
    if (!found || !(isSeries || liesApart(found))) continue
    if (
      !folder &&
      (starts.size < found.length || new Set(found.map(({ input }) => folderOf(input))).size < found.length)
    )
      continue
    try {
      // OSEM has the most companions, since it alone takes those from a CT.
      const { beds, warnings } = bedFilesOf(found, named, reconstructionSchema.parse({ method: 'osem' }))
      exams.push(await importBeds(project, beds, warnings, isSeries))
    } catch (error) {
      if (!(error instanceof InputError)) throw error
      refused(folder ?? found[0].input.path, `${error.message} They are added as single scans.`)
    }
  }
  return exams
}
