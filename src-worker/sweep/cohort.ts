// Measures each exam's results in that patient's own regions.
import { createHash } from 'node:crypto'
import { readdirSync, statSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { messageOf } from '../../src-shared/errors'
import { type Area, doubtOf } from '../../src-shared/measure/areas'
import { areaFigures } from '../../src-shared/measure/figures'
import type { Cohort, CohortRegion, CohortResult } from '../../src-shared/results/cohort'
import { remainingBq } from '../../src-shared/scan/dosing'
import { upright } from '../../src-shared/scan/upright'
import { type Volume, voxelCount } from '../../src-shared/scan/volume'
import { isUncorrected } from '../../src-shared/settings/reconstruction'
import { writeAtomically } from '../atomic-file'
import { openImage } from '../formats/open'
import { activityFileIn } from '../formats/series'
import { readReport } from '../results/read'
import { readRegions } from '../results/regions'
import { placed, type Site, siteOf } from '../results/site'
import { contentsOfExam, withinExam } from './exam-contents'
import type { Case } from './grid'
import type { Plan, PlanInput } from './plan'
import { variantName } from './plots'
import { failureOf, isFinished } from './state'

type Measured = Omit<CohortResult, 'id' | 'patient' | 'method'>

/** In a case's folder: its figures, for as long as the patient's files stay as they are. */
const KEPT_FILE = 'regions.json'
/** How a run warns that it has not had all of an exam. */
const LACKS_DATA = /^Left out: |Are the prompts of a bed missing|A bed seems to be missing/
/** Every CT has other voxels than the PET. One that misses the body has a warning of its own. */
const IS_RESAMPLED = / is resampled from /

const WHOLE_IMAGE: Area = {
  name: 'Whole image',
  voxelsOn: (grid) => new Int32Array(voxelCount(grid)).map((_, voxel) => voxel),
}

function stampOf({ exam = '', labels = [] }: PlanInput): string {
  const statOf = (path: string) => statSync(path, { throwIfNoEntry: false })
  const files = [exam, ...labels].flatMap((path) =>
    statOf(path)?.isDirectory()
      ? readdirSync(path, { recursive: true, encoding: 'utf8' }).map((name) => join(path, name))
      : path,
  )
  const facts = files.sort().map((file) => [file, statOf(file)?.size, statOf(file)?.mtimeMs])
  return createHash('sha256').update(JSON.stringify(facts)).digest('hex')
}

async function areasOf({ exam = '', labels }: PlanInput, site: Site): Promise<{ areas: Area[]; faults: string[] }> {
  const found = labels ? undefined : await contentsOfExam(exam)
  const paths = labels ?? [...new Set(found?.labels.map(({ path }) => path))]
  const faults = found?.faults.map((fault) => `Left out: ${fault}`) ?? []
  const areas = await readRegions(paths, {
    warn: (warning) => faults.push(warning),
    place: (image, volume) => placed(image, volume, site),
  }).catch((error: unknown) => {
    faults.push(`No region is measured: ${messageOf(error)}`)
    return []
  })
  return { areas, faults }
}

function regionOf(area: Area, activity: Volume, suvPerUnit?: number): CohortRegion {
  const figures = areaFigures(activity, area.voxelsOn(activity.grid))
  if (!figures) return { name: area.name, ml: 0, doubt: `No voxel of the image lies in ${area.name}.` }
  const { ml, mean, deviation, max, peak } = figures
  const suv = suvPerUnit && { suvMean: suvPerUnit * mean, suvMax: suvPerUnit * max, suvPeak: suvPerUnit * peak }
  return { name: area.name, ml, mean, deviation, ...suv, doubt: doubtOf(area, activity.grid) }
}

async function measure(folder: string, areasOn: (site: Site) => ReturnType<typeof areasOf>): Promise<Measured> {
  const report = readReport(folder)
  const { interrupted, warnings, units, dosing, suvPerUnit, totalUncertainty, stages, settings } = report
  const volume = await (await openImage(await activityFileIn(folder))).read()
  const [activity, { areas, faults }] = [upright(volume), await areasOn(siteOf(volume.grid, report))]
  const all = new Set([...warnings, ...faults, ...(dosing?.doubt ? [`Doubt: ${dosing.doubt}.`] : [])])
  const doubts = [...all].filter((warning) => !IS_RESAMPLED.test(warning))
  const isPartial = interrupted || faults.length > 0 || warnings.some((warning) => LACKS_DATA.test(warning))
  const told = stages?.find(({ name }) => name === 'Units')?.detail
  const lacking = told?.match(/An SUV needs [^.]*\./)?.[0] ?? 'An SUV needs Bq/ml, a weight and a dose.'
  const bq = remainingBq(dosing)
  return {
    status: isPartial ? 'partial' : doubts.length > 0 ? 'doubtful' : 'finished',
    units,
    weightKg: dosing?.weightKg,
    doseMBq: dosing?.doseMBq,
    decayedMBq: bq && bq / 1e6,
    isUncorrected: isUncorrected(settings) || undefined,
    uncertainty: totalUncertainty,
    notes: [...doubts, ...(suvPerUnit ? [] : [lacking])],
    regions: (areas.length > 0 ? areas : [WHOLE_IMAGE]).map((area) => regionOf(area, activity, suvPerUnit)),
  }
}

async function resultsOf(root: string, plan: Plan, input: PlanInput, cases: Case[]): Promise<CohortResult[]> {
  let areas: ReturnType<typeof areasOf> | undefined
  async function measured(one: Case): Promise<Measured> {
    if (!isFinished(root, one)) {
      const cause = failureOf(root, one)
      return { status: cause ? 'failed' : 'not run', notes: cause ? [cause] : [], regions: [] }
    }
    const [path, stamp] = [join(root, one.id, KEPT_FILE), stampOf(input)]
    const kept = await readFile(path, 'utf8')
      .then(JSON.parse)
      .catch(() => undefined)
    if (kept?.stamp === stamp) return kept.figures
    const figures = await measure(join(root, one.id), (site) => (areas ??= areasOf(input, site)))
    await writeAtomically(path, [JSON.stringify({ stamp, figures })])
    return figures
  }
  const results: CohortResult[] = []
  for (const one of cases) {
    const figures = await measured(one).catch((error: unknown): Measured => ({
      status: 'failed',
      notes: [`Not measured: ${messageOf(error)}`],
      regions: [],
    }))
    const notes = figures.notes.map((note) => withinExam(input.exam ?? '', note))
    results.push({ id: one.id, patient: input.name, method: variantName(plan, one), ...figures, notes })
  }
  return results
}

/** Undefined for a plan without exams. */
export async function cohortOf(root: string, plan: Plan, cases: Case[]): Promise<Cohort | undefined> {
  const results: CohortResult[] = []
  for (const input of plan.inputs.filter(({ exam }) => exam)) {
    const own = cases.filter(({ scan }) => scan.input === input)
    results.push(...(await resultsOf(root, plan, input, own)))
  }
  const wanted = plan.reference ?? (plan.methods.includes('osem') ? 'osem' : plan.methods[0])
  const reference = cases.find(({ scan, method }) => scan.input.exam && method === wanted)
  return reference && { reference: variantName(plan, reference), results }
}
