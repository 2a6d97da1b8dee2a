import { copyFileSync, existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { agreementsOf, cohortTable } from '../../../src-shared/results/cohort'
import { openImage } from '../../../src-worker/formats/open'
import { contentsOfExam } from '../../../src-worker/sweep/exam-contents'
import { findExams } from '../../../src-worker/sweep/exam-folders'
import { mlaas, reportIn, valuesOf } from '../../support/cli'
import { writeFiles } from '../../support/format-fixtures'
import { scratchFolders } from '../../support/shared-data'
import { workstation } from '../../support/workstation'
import { bare, petSlice } from '../../worker/formats/dicom/files'
import { makePatients, SETTINGS } from './patients'
import { ONE_THREAD, summaryIn, textIn } from './plans'

const scratch = scratchFolders()
const folder = scratch()
let cohort, scan, mask
beforeAll(async () => void ({ cohort, scan, mask } = await makePatients(folder)))

test('each patient is measured with their own dose, CT and regions, and a damaged one fails alone', async () => {
  const [plan, out] = [join(folder, 'plan.json'), scratch()]
  const inputs = [{ exams: ['patients/ann', 'patients/cut'] }, { exam: 'patients/=bob', ct: 'scan/ct.nii.gz' }]
  writeFileSync(plan, JSON.stringify({ inputs, methods: ['mlaas', 'osem'], settings: SETTINGS }))
  const { code, stdout } = await mlaas('sweep', plan, '-o', out, ...ONE_THREAD)
  expect(code).toBe(2)
  expect(stdout).toMatch(/^cut, OSEM: failed. cut.prompts.npy holds .* cut short/m)
  const { reference, results } = summaryIn(out).cohort
  const [ann, annOsem, , , bob] = results
  expect(reference).toBe('OSEM')
  expect(reportIn(join(out, annOsem.id)).settings.priorMu).toBe(join(cohort, 'ann/ct.nii.gz'))
  expect(reportIn(join(out, ann.id)).settings.priorMu).toBeUndefined()
  expect(reportIn(join(out, annOsem.id)).warnings.join()).toContain('is resampled')
  expect(annOsem.notes.join()).not.toContain('is resampled')
  const inside = (await valuesOf(out, ann.id, 'activity.nii.gz')).filter((_, voxel) => mask[voxel])
  const bqPerMl = inside.reduce((sum, value) => sum + value, 0) / inside.length
  expect(ann.regions[0].suvMean / ((bqPerMl * 60e3) / 200e6)).toBeCloseTo(1, 5)
  expect(bob.regions[0].suvMean / ann.regions[0].suvMean).toBeCloseTo(90 / 60, 5)
  expect(ann.uncertainty).toBe(reportIn(join(out, ann.id)).totalUncertainty)
  expect(textIn(out, 'cohort.csv')).toMatch(/^cut,MLAAS,,failed,[^]*^'=bob,MLAAS,water,/m)
  expect(textIn(out, 'bland-altman.svg')).toContain('MLAAS against OSEM')

  // New regions are measured without a new reconstruction, and one that cannot be read is told.
  const madeMs = statSync(join(out, ann.id, 'report.json')).mtimeMs
  copyFileSync(join(scan, 'water.nii.gz'), join(cohort, 'ann/more.nii.gz'))
  writeFileSync(join(cohort, 'ann/liver.nii.gz'), 'none')
  await mlaas('sweep', out, '-o', out, ...ONE_THREAD)
  const [again] = summaryIn(out).cohort.results
  expect(again).toMatchObject({ status: 'partial', regions: [{ name: 'more' }, { name: 'water' }] })
  expect(again.notes.join()).toContain('liver.nii.gz')
  expect(statSync(join(out, ann.id, 'report.json')).mtimeMs).toBe(madeMs)
  for (const name of ['more', 'liver']) rmSync(join(cohort, `ann/${name}.nii.gz`))
})

test('the command takes folders, and says what is wrong with its flags', async () => {
  const out = join(scratch(), 'out')
  const wrong = await mlaas('sweep', cohort, '--reference', 'osem', '-o', out)
  expect([wrong.stderr, existsSync(out)]).toEqual([expect.stringContaining('none of its methods'), false])
  const { stdout } = await mlaas('sweep', join(cohort, 'cut'), '--methods', 'osem', '-o', out, ...ONE_THREAD)
  expect(stdout).toMatch(/^cut, OSEM: failed/m)
})

test("a folder of patients is told from a patient's folder of beds", async () => {
  const namesAt = async (...paths) => (await findExams(paths)).map(({ name }) => name)
  expect(await namesAt(cohort)).toEqual(['=bob', 'ann', 'cut', 'dan'])
  const patient = join(scratch(), 'ann')
  for (const bed of ['bed1', 'bed2']) {
    mkdirSync(join(patient, bed), { recursive: true })
    for (const file of readdirSync(scan)) copyFileSync(join(scan, file), join(patient, bed, file))
  }
  expect(await namesAt(patient)).toEqual(['ann'])
  expect(await namesAt(patient, join(cohort, 'ann'))).toEqual([expect.stringMatching(/.\/ann$/), 'patients/ann'])
})

test('a DICOM CT and a structure set are found among other series', async () => {
  const ct = { Modality: 'CT', SOPClassUID: '1.2.840.10008.5.1.4.1.1.2', SeriesInstanceUID: '1.2.4' }
  const contourAt = (z) => ({ ContourGeometricType: 'CLOSED_PLANAR', ContourData: [0, 0, z, 9, 0, z, 9, 9, z] })
  const exam = scratch()
  writeFiles(exam, {
    ...Object.fromEntries([0, 1].map((z) => [`PT${z}`, petSlice({ z })])),
    ...Object.fromEntries([0, 1, 2].map((z) => [`CT${z}`, petSlice({ z, ...ct })])),
    RS: bare({
      SOPClassUID: '1.2.840.10008.5.1.4.1.1.481.3',
      SpecificCharacterSet: 'ISO_IR 192',
      SeriesInstanceUID: '1.2.5',
      Modality: 'RTSTRUCT',
      StructureSetROISequence: [{ ROINumber: 1, ROIName: 'Liver' }],
      ROIContourSequence: [{ ReferencedROINumber: 1, ContourSequence: [0, 1].map(contourAt) }],
    }),
  })
  const { maps, labels, faults } = await contentsOfExam(exam)
  expect(faults).toEqual([])
  expect([maps.length, labels.map(({ path }) => path)]).toEqual([1, [join(exam, 'RS')]])
  expect(await openImage(maps[0].path)).toMatchObject({ modality: 'CT', files: { length: 3 } })
})

test('bias and limits are those of Bland and Altman, and a doubt of the reference marks the pair', () => {
  const result = (patient, method, suvMean, status = 'finished') => ({
    ...{ patient, method, status, notes: [] },
    regions: suvMean ? [{ name: 'liver', suvMean }] : [],
  })
  const results = [
    ...[result('a', 'X', 1.1), result('a', 'R', 0.9), result('b', 'X', 2), result('b', 'R', 2, 'partial')],
    ...[result('c', 'X', 4.2), result('c', 'R', 3.8), result('d', 'X', 9), result('d', 'R', 0, 'failed')],
  ]
  const against = { reference: 'R', figure: 'suvMean' }
  // The differences are 20, 0 and 10%, whose sample SD is 10.
  const [{ bias, limits, patients, doubtful }] = agreementsOf({ results }, against)
  expect([bias, ...limits]).toEqual([10, -9.6, 29.6].map((percent) => expect.closeTo(percent, 9)))
  expect([patients, doubtful]).toEqual(['3 of 4', [[2, 0]]])
  const [headings, , , b] = cohortTable({ results }, against)
  expect(b[headings.indexOf('Reference status')]).toBe('partial')
})

test('the table has the dose that its SUV rests on, and no difference from OSEM without a map', async () => {
  const [plan, out] = [join(folder, 'late.json'), scratch()]
  const inputs = [
    { exam: 'patients/ann', settings: { calibration: 1000, uptakeTime: 109.77 } },
    { exam: 'patients/dan' },
  ]
  const settings = { iterations: 1, mapIterations: 1 }
  writeFileSync(plan, JSON.stringify({ inputs, methods: ['mlaas', 'osem'], settings }))
  await mlaas('sweep', plan, '-o', out, ...ONE_THREAD)
  const [headings, ...rows] = cohortTable(summaryIn(out).cohort, { reference: 'OSEM', figure: 'mean' })
  const [ann, , dan] = rows.map((row) => Object.fromEntries(headings.map((heading, n) => [heading, row[n]])))
  // One half-life of F-18.
  expect(ann).toMatchObject({ 'Injected (MBq)': 200, 'Dose (MBq)': expect.closeTo(100, 2), Reference: 'OSEM' })
  expect(ann['SUV mean']).toBeCloseTo((ann.Mean * ann['Weight (kg)']) / (1000 * ann['Dose (MBq)']), 6)
  expect(dan).toMatchObject({ Method: 'MLAAS', Units: 'a.u.', 'Difference in Mean (%)': undefined })
  expect(rows[3][headings.indexOf('Mean')]).toBeGreaterThan(0)
})

test('no request names a file', async () => {
  const app = workstation(scratch())
  const [{ id }] = await app.workspace.sweeps.offer([join(cohort, 'ann')])
  const order = (changes) => app.call('POST', '/sweeps', { name: 'A', exams: [id], methods: ['osem'], ...changes })
  for (const key of ['mu', 'PriorMu', 'frames'])
    await expect(order({ settings: { [key]: join(scan, 'ct.nii.gz') } })).rejects.toThrow(`takes no "${key}"`)
  await expect(order({ exams: [cohort] })).rejects.toThrow(/400: The exams/)
  expect(await app.call('GET', '/sweeps')).toEqual([])
})
