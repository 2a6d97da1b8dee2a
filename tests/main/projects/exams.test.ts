import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { geometryOf, viewLength } from '../../../src-shared/scan/geometry'
import { headerOf } from '../../../src-shared/scan/sinogram'
import { sumOf } from '../../../src-shared/scan/volume'
import { isUncorrected } from '../../../src-shared/settings/reconstruction'
import { createSinogramWriter } from '../../../src-worker/formats/arrays/sinogram-writer'
import { openSinogram } from '../../../src-worker/formats/open'
import { valuesOf } from '../../support/cli'
import { changeHeaders, copyOf, simulateExam, stemsOf, steppedList } from '../../support/exams'
import { scratchFolders, sharedTest } from '../../support/shared-data'
import { dropped, ENDLESS, until, workstation } from '../../support/workstation'

const scratch = scratchFolders()
const exam = scratch()
beforeAll(() => simulateExam(exam))
const positionsOf = ({ description }) => description.beds.map(({ acquisition }) => acquisition.bedPositionMm)

test('scans that state no position are joined into an exam, which runs', async () => {
  const folder = copyOf(exam, scratch())
  changeHeaders(folder, stemsOf(1, 2, 3), ({ acquisition }) => delete acquisition.bedPositionMm)
  const project = await workstation(scratch()).open(dropped(folder))
  const scans = (await project.sources()).filter(({ role }) => role === 'counts').map(({ id }) => id)
  await expect(project.at('POST', '/exams', { scans, positionsMm: [48, 0, 0] })).rejects.toThrow(/position of its own/)
  const { id } = await project.at('POST', '/exams', { scans, positionsMm: [48, 0, -48] })
  const sources = await project.sources()
  const joined = sources.find((source) => source.id === id)
  expect(positionsOf(joined)).toEqual([48, 0, -48])
  expect(joined.description.beds.map(({ companions }) => companions.length)).toEqual([1, 1, 1])

  const mu = sources.find(({ role }) => role === 'mu').id
  const settings = { method: 'osem', mu, scatter: 'none', iterations: 4, backend: 'cpu' }
  const run = await project.at('POST', '/runs', { scan: id, settings })
  expect((await project.reaches(run.id, 'done')).warnings.join()).not.toContain('Not used')
  const total = sumOf(await project.values(`/runs/${run.id}/iterates/latest/activity`))
  expect(Math.abs(total / sumOf(await valuesOf(exam, 'truth/activity.nii.gz')) - 1)).toBeLessThan(0.02)
})

test("an exam keeps its beds' attenuation factors from CT for OSEM, also when they are put in another order", async () => {
  const folder = copyOf(exam, scratch())
  for (const bed of [1, 2, 3]) {
    const header = headerOf(await openSinogram(join(folder, `delayeds-bed${bed}.npy`)))
    const writer = createSinogramWriter(join(folder, `ct-factors-bed${bed}.npy`), header)
    const factors = new Float32Array(viewLength(geometryOf(header.scanner))).fill(2 ** -bed)
    for (let view = 0; view < header.scanner.views; view++) writer.writeView(view, factors)
    writer.close()
  }
  const project = await workstation(scratch()).open(dropped(folder))
  const given = (await project.sources()).find(({ role }) => role === 'counts')
  const positionsMm = positionsOf(given).toReversed()
  const { id: scan } = await project.at('POST', '/exams', { scans: [given.id], positionsMm })
  const own = { method: 'osem', scatter: 'none', iterations: 1, mapIterations: 1 }
  const { id } = await project.at('POST', '/runs', { scan, settings: own })
  const { warnings, settings } = await project.reaches(id, 'done')
  expect([warnings.join().includes('Not used'), isUncorrected(settings)]).toEqual([false, false])
  const sinogram = await project.values(`/runs/${id}/iterates/latest/sinogram`)
  expect(sinogram[0] / Math.LN2).toBeCloseTo(1 + positionsMm.indexOf(Math.min(...positionsMm)), 4)
})

test('no command is offered for an exam that has stopped half way, nor once it is refined or added again', async () => {
  const [app, small] = [workstation(scratch()), scratch()]
  await simulateExam(small, '--planes', 4, '--beds', 2, '--view-mashing', 32, '--radial-bins', 64)
  const project = await app.open(dropped(small))
  const mu = (await project.named('attenuation-map.nii.gz')).id
  const id = await project.start({ method: 'osem', mu, scatter: 'none', iterations: ENDLESS, mapIterations: 1 })
  await project.runWhen(id, ({ backend }) => backend)
  await project.at('POST', `/runs/${id}/pause`)
  await project.reaches(id, 'paused')
  await project.at('POST', `/runs/${id}/refine`, {})
  await app.upload(dropped(join((await project.state()).folder, 'runs', id, 'result')), project.id)
  await until(async () => (await project.state()).tasks.length === 0)
  const { runs } = (await project.state()).project
  expect(runs).toHaveLength(3)
  for (const run of runs)
    await expect(project.at('GET', `/runs/${run.id}/command`)).rejects.toThrow('so no command repeats it')
})

test('a change to SUV converts and keeps the factor, and an image can be placed', async () => {
  const project = await workstation(scratch()).open(dropped(join(exam, 'truth')))
  const image = async () => (await project.sources()).find(({ role }) => role === 'activity')
  const { id, description } = await image()
  const total = async () => sumOf(await project.values(`/sources/${id}/values`))
  const before = await total()
  await project.at('PATCH', `/sources/${id}`, { units: 'SUV' })
  expect(before / (await total())).toBeCloseTo(2445.2, 0)
  await project.at('PATCH', `/sources/${id}`, { units: 'Bq/ml' })
  expect((await total()) / before).toBeCloseTo(1, 5)
  await project.at('POST', `/sources/${id}/place`, { move: '0, 0, 30' })
  expect((await image()).description.originMm[2]).toBeCloseTo(description.originMm[2] + 30, 3)
})

sharedTest('a list in which the bed steps becomes one exam', async () => {
  const station = workstation(scratch())
  const { lists } = await station.upload(steppedList())
  const { projectId } = await station.call('POST', `/lists/${lists[0].id}`, { settings: { span: 99, viewMashing: 21 } })
  const sources = await station.project(projectId).sources()
  expect(sources.map(positionsOf)).toEqual([[0, 100]])
  expect(sources[0].description.sum).toBe(20_000)
})
