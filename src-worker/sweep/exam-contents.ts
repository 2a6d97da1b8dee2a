// What a patient's folder holds beside its scans: a CT or map for OSEM, and regions.
import { basename, dirname, join, relative, sep } from 'node:path'
import { InputError, messageOf } from '../../src-shared/errors'
import type { ExamSurvey } from '../../src-shared/results/sweep-order'
import { bedsAmong } from '../formats/beds'
import { entriesOf } from '../formats/bytes/files'
import { describeInput } from '../formats/describe'
import { discover } from '../formats/discover'
import { choiceName, openAll } from '../formats/open'
import type { ImageInput, Input } from '../formats/types'
import { guessRole } from '../project/roles'
import { findExams, mayBeExam, type NamedExam } from './exam-folders'

interface Found {
  name: string
  /** As a setting takes it. */
  path: string
}

export interface ExamContents {
  inputs: Input[]
  maps: (Found & { isCt: boolean })[]
  labels: Found[]
  faults: string[]
}

/** A message that names files from the exam's own folder on. */
export const withinExam = (exam: string, message: string): string => message.replaceAll(dirname(exam) + sep, '')

async function pathOf(image: ImageInput): Promise<string> {
  const { path, files, member, format, segments } = image
  if (member) return `${path}#${choiceName(path, image)}`
  if (!format.startsWith('DICOM')) return path
  if (segments || files.length === 1) return files[0]
  const folder = files.every((file) => dirname(file) === dirname(files[0])) ? dirname(files[0]) : path
  const same = (await openAll(folder)).inputs.find((input) => input.files[0] === files[0])
  return `${folder}#${choiceName(folder, same ?? image)}`
}

/** Images get the roles that an import gives them. A simulation's true map counts only if there is no other. */
export async function contentsOfExam(exam: string): Promise<ExamContents> {
  const { inputs, problems } = await discover([exam], { withRegions: true })
  const found: ExamContents = { inputs, maps: [], labels: [], faults: problems.map(({ message }) => message) }
  const trueMaps: ExamContents['maps'] = []
  for (const image of inputs.filter((input) => input.kind === 'image')) {
    try {
      const role = guessRole(image.label ?? basename(image.path), await describeInput(image))
      const name = choiceName(exam, image)
      if (role === 'labels' || role === 'mask') found.labels.push({ name, path: await pathOf(image) })
      const isTopogram = image.modality === 'CT' && image.grid.size[2] === 1
      if ((role !== 'mu' && role !== 'ct') || isTopogram) continue
      const isTrue = relative(exam, join(image.path, image.member ?? ''))
        .split(sep)
        .includes('truth')
      ;(isTrue ? trueMaps : found.maps).push({ name, path: await pathOf(image), isCt: role === 'ct' })
    } catch (error) {
      if (!(error instanceof InputError)) throw error
      found.faults.push(error.message)
    }
  }
  return { ...found, maps: found.maps.length > 0 ? found.maps : trueMaps }
}

async function surveyOf({ name, path }: NamedExam): Promise<ExamSurvey> {
  const { inputs, maps, labels, faults } = await contentsOfExam(path)
  const named = inputs.map((input) => ({ input, name: choiceName(path, input) }))
  const beds = (await bedsAmong(named, 1).catch((error: unknown) => void faults.push(messageOf(error)))) ?? []
  const { weightKg, doseMBq, injectionS } = beds.at(0)?.acquisition ?? {}
  return {
    name,
    scans: beds.length,
    weightKg,
    doseMBq,
    hasInjectionTime: injectionS !== undefined,
    maps: maps.map((map) => map.name),
    labels: labels.map((regions) => regions.name),
    faults: faults.map((fault) => withinExam(path, fault)),
  }
}

/** The exams at some paths, or in the folder of an upload. */
export async function surveyExams(given: string[] | string): Promise<(ExamSurvey & NamedExam)[]> {
  const paths = Array.isArray(given) ? given : entriesOf(given).filter(mayBeExam)
  if (paths.length === 0)
    throw new InputError('There is no exam in that. Give a folder or a zip archive for each patient.')
  const surveys = []
  for (const exam of await findExams(paths)) surveys.push({ ...(await surveyOf(exam)), path: exam.path })
  return surveys
}
