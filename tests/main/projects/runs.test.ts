import { execFile } from 'node:child_process'
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { beforeAll, expect, test, vi } from 'vitest'
import { newId } from '../../../src-shared/project/project'
import { sumOf } from '../../../src-shared/scan/volume'
import { SAMPLES } from '../../../src-shared/settings/samples'
import { BIN, valuesOf } from '../../support/cli'
import { scratchFolders, testNeeding } from '../../support/shared-data'
import { l2Error } from '../../support/systems'
import { dropped, ENDLESS, simulateScan, until, workstation } from '../../support/workstation'

const workers = vi.hoisted(() => [])
vi.mock('node:worker_threads', async (original) => {
  const threads = await original()
  class Worker extends threads.Worker {
    constructor(...parameters) {
      super(...parameters)
      workers.push(this)
    }
  }
  return { ...threads, Worker }
})

const scratch = scratchFolders()
const scan = scratch()
const PICTURES = ['activity', 'sinogram', 'muPerCm']
const opened = () => workstation(scratch()).open(dropped(scan))
const latest = (project, run, part = 'activity') => project.values(`/runs/${run}/iterates/latest/${part}`)

beforeAll(() => simulateScan(scan, '--background-fraction', 0.2))

test('a sample ends in finished runs with saved iterates, and the event stream says so', async () => {
  const { settings } = SAMPLES.synthetic
  vi.spyOn(SAMPLES.synthetic, 'settings', 'get').mockReturnValue({ ...settings, iterations: 12, threads: 1 })
  const app = workstation(scratch())
  const project = app.project((await app.call('POST', '/samples', { sample: 'synthetic' })).id)
  const { body } = await app.request('GET', `/projects/${project.id}/events`)
  const seen = new Set()
  for await (const line of body.pipeThrough(new TextDecoderStream())) {
    const {
      project: { runs },
      tasks,
    } = JSON.parse(line)
    expect(tasks.filter(({ error }) => error)).toEqual([])
    for (const { state } of runs) seen.add(state)
    if (runs.length > 0 && runs.every(({ state }) => state === 'done' || state === 'failed')) break
  }
  expect([...seen].sort()).toEqual(['done', 'queued', 'running'])
  const { sources, runs } = (await project.state()).project
  const truth = await project.values(`/sources/${sources.find(({ role }) => role === 'counts').truth.activity}/values`)
  expect(runs.map(({ name }) => name)).toEqual(['MLAAS', 'MLACF', 'MLAA'])
  for (const { id, savedIterates } of runs) {
    expect(savedIterates).toEqual([1, 2, 5, 10, 12])
    const error = l2Error(await latest(project, id), truth)
    expect(error).toBeLessThan(l2Error(await project.values(`/runs/${id}/iterates/1/activity`), truth))
    const { metrics } = await project.at('GET', `/runs/${id}/iterates/12/figures`)
    expect(metrics.activity.relativeError).toBeCloseTo(error, 5)
  }
})

test.each([
  { method: 'mlaas', subsets: 4 },
  { method: 'mlacf', subsets: 2 },
  { method: 'mlaa', subsets: 2 },
  { method: 'osem', subsets: 2 },
])('$method with $subsets subsets, paused and continued, equals an uninterrupted run', async (given) => {
  const project = await opened()
  const settings = { ...given, totalActivity: 1000, background: (await project.named('background.npy')).id }
  const id = await project.start({ ...settings, iterations: ENDLESS })
  await project.at('POST', `/runs/${id}/pause`)
  const { iteration } = await project.reaches(id, 'paused')
  await project.at('POST', `/runs/${id}/continue`, { more: 3 })
  expect(await project.reaches(id, 'done')).toMatchObject({ iteration: iteration + 3 })
  const straight = await project.start({ ...settings, iterations: iteration + 3 })
  await project.reaches(straight, 'done')
  for (const part of PICTURES) {
    const [resumed, wanted] = [await latest(project, id, part), await latest(project, straight, part)]
    expect(resumed.filter((value, i) => !Object.is(value, wanted[i])).length, part).toBe(0)
  }
})

test('a finished run goes on for more, and keeps its curves, iterates and warnings', async () => {
  const project = await opened()
  const id = await project.start({ iterations: 3, scale: 'free' })
  const { warnings } = await project.reaches(id, 'done')
  expect(warnings).toEqual([expect.stringMatching(/^Not used: background.npy/), expect.any(String)])
  await project.at('POST', `/runs/${id}/continue`, { more: 4 })
  expect(await project.reaches(id, 'done')).toMatchObject({ savedIterates: [1, 2, 3, 5, 7], warnings })
  const report = () => project.at('GET', `/runs/${id}/files/report.json`)
  expect((await report()).curves.iteration).toEqual([1, 2, 3, 4, 5, 6, 7])

  // Cancelled, running or still queued, it is the finished run again.
  const [finished, activity, { curves }] = [await project.run(id), await latest(project, id), await report()]
  await project.at('POST', `/runs/${id}/continue`, { more: 1e6 })
  await project.runWhen(id, ({ savedIterates }) => savedIterates.includes(20))
  await project.at('POST', `/runs/${id}/cancel`)
  expect(await project.run(id)).toEqual(finished)
  const busy = await project.start({ iterations: ENDLESS }, 'Busy')
  await project.at('POST', `/runs/${id}/continue`, { more: 5 })
  for (const run of [id, busy]) await project.at('POST', `/runs/${run}/cancel`)
  expect(await project.run(id)).toEqual(finished)
  expect([await latest(project, id), (await report()).iterations]).toEqual([activity, 7])
  await project.at('POST', `/runs/${id}/continue`, { more: 1 })
  await project.reaches(id, 'done')
  // The same times show that it has not started again.
  expect((await report()).curves.seconds.slice(0, -1)).toEqual(curves.seconds)
})

test('a run shows previews; cancelled, it keeps its iterates, and goes on from the last of them', async () => {
  const project = await opened()
  const id = await project.start({ iterations: ENDLESS })
  const waiting = await project.start({ iterations: 1 })
  await project.at('POST', `/runs/${waiting}/pause`)
  await project.runWhen(id, ({ iteration, savedIterates }) => iteration > (savedIterates.at(-1) ?? Infinity))
  expect(sumOf(await latest(project, id))).toBeGreaterThan(0)
  expect((await project.values(`/runs/${id}/iterates/latest/sinogram`)).some((s) => s > 0)).toBe(true)
  const { folder } = await project.state()
  await until(() => existsSync(join(folder, 'runs', id, 'interim.bin')))
  await project.at('POST', `/runs/${id}/cancel`)
  const { state, iteration, savedIterates } = await project.run(id)
  expect([state, iteration]).toEqual(['cancelled', savedIterates.at(-1)])
  await expect(project.bytes(`/runs/${id}/files/activity.nii.gz`)).rejects.toThrow('no files of its latest iterate')
  expect((await project.at('GET', `/runs/${id}/command`)).command).toContain(` --iterations ${iteration} `)

  await project.at('POST', `/runs/${id}/continue`, { more: 1 })
  expect((await project.reaches(id, 'done')).iteration).toBe(iteration + 1)
  expect((await project.at('GET', `/runs/${id}/files/report.json`)).iterations).toBe(iteration + 1)
  expect(await project.run(waiting)).toMatchObject({ state: 'paused', iteration: 0 })
})

test('a run that is deleted while running leaves nothing, and the next one starts', async () => {
  const project = await opened()
  const id = await project.start({ iterations: ENDLESS, threads: 2 })
  const next = await project.start({ iterations: 1 })
  await project.runWhen(id, ({ iteration }) => iteration > 0)
  await expect(project.at('DELETE', `/sources/${(await project.run(id)).scan}`)).rejects.toThrow('depends on')
  await project.at('DELETE', `/runs/${id}`)
  await project.reaches(next, 'done')
  expect(await project.run(id)).toBeUndefined()
  expect(readdirSync(join((await project.state()).folder, 'runs'))).toEqual([next])
})

test('a worker that fails or dies fails its own run only', async () => {
  const project = await opened()
  const dying = await project.start({ iterations: ENDLESS })
  const failing = await project.start({ subsets: 1000 })
  const sound = await project.start({ iterations: 1 })
  await project.runWhen(dying, ({ savedIterates }) => savedIterates.length > 0)
  await workers.at(-1).terminate()
  await project.reaches(sound, 'done')
  expect(await project.run(dying)).toMatchObject({ state: 'failed', error: expect.stringContaining('worker thread') })
  expect((await project.run(failing)).error).toMatch(/subsets are more than the 64 views of prompts\.npy\.$/)

  const { folder } = await project.state()
  writeFileSync(join(folder, 'runs', dying, 'checkpoint.bin'), '{"lengths":[["activity",9]]}\n')
  await project.at('POST', `/runs/${dying}/continue`, {})
  expect((await project.reaches(dying, 'failed')).error).toContain('is damaged. Delete it')
})

test('a run is refused at once if its settings or files cannot be right', async () => {
  const project = await opened()
  await expect(project.start({ iterations: 0 })).rejects.toThrow('400: Iterations must be at least 1')
  await expect(project.start({ mask: join(scan, 'truth/activity.nii.gz') })).rejects.toThrow('not in the project')
  const image = (await project.named('activity.nii.gz')).id
  await expect(project.at('POST', '/runs', { scan: image, settings: {} })).rejects.toThrow(
    'not used as measured counts',
  )
  expect((await project.state()).project.runs).toEqual([])
})

testNeeding(process.platform !== 'win32', 'there is no POSIX shell')(
  'the copied command of a paused and refined run makes the same result, which finds its scan in the project',
  async () => {
    const app = workstation(join(scratch(), `it's "é" $HOME \`x\` & *`))
    const project = await app.open(dropped(scan))
    const [totalFrom, background] = [await project.named('activity.nii.gz'), await project.named('background.npy')]
    const id = await project.start({
      iterations: ENDLESS,
      subsets: 2,
      totalFrom: totalFrom.id,
      background: background.id,
    })
    await project.runWhen(id, ({ iteration }) => iteration > 0)
    await project.at('POST', `/runs/${id}/pause`)
    const { scan: scanId } = await project.reaches(id, 'paused')
    const upload = newId()
    await app.put(
      upload,
      'my.onnx',
      readFileSync(join(import.meta.dirname, '../../worker/inference/second-channel.onnx')),
    )
    const mu = { quantity: 'mu', unit: '1/cm' }
    await app.put(upload, 'my.json', JSON.stringify({ dimensions: 2, channels: [mu, mu], output: { ...mu, scale: 2 } }))
    await project.at('POST', `/runs/${id}/refine`, { upload })
    const refined = await until(async () => (await project.state()).project.runs[1]?.id)
    const commandOf = async (run) => (await project.at('GET', `/runs/${run}/command`)).command
    const command = await commandOf(refined)
    expect(command.split(' && mlaas refine result ')[0]).toBe(await commandOf(id))
    const cwd = scratch()
    const env = { ...process.env, NODE: process.execPath, BIN }
    await promisify(execFile)('sh', ['-c', `mlaas() { "$NODE" "$BIN" "$@"; }; ${command}`], { cwd, env })
    expect(await valuesOf(cwd, 'result/activity.nii.gz')).toEqual(await latest(project, id))
    expect(await valuesOf(cwd, 'result/attenuation-map.nii.gz')).toEqual(await latest(project, id, 'muPerCm'))
    expect(await valuesOf(cwd, 'refined/attenuation-map.nii.gz')).toEqual(await latest(project, refined, 'muPerCm'))
    expect(await project.at('GET', `/runs/${refined}/iterates/latest/figures`)).toMatchObject({
      interrupted: true,
      refined: { model: 'my.onnx' },
    })

    const { added } = await app.upload(dropped(join(cwd, 'result')), project.id)
    expect(added).toHaveLength(1)
    expect((await project.run(added[0])).scan).toBe(scanId)
    expect(await app.call('DELETE', `/projects/${project.id}`)).toEqual({ isGone: true })
  },
)

test('a refinement that is cancelled ends, and leaves nothing', async () => {
  const project = await opened()
  const id = await project.start({ iterations: 1 })
  await project.reaches(id, 'done')
  const before = await project.sources()
  await project.at('POST', `/runs/${id}/refine`, {})
  const { folder, tasks } = await project.state()
  expect(tasks).toMatchObject([{ canCancel: true }])
  const drafts = join(folder, '.scratch')
  await until(() => existsSync(drafts) && readdirSync(drafts).length > 0)
  await project.at('DELETE', `/tasks/${tasks[0].id}`)
  await until(() => readdirSync(drafts).length === 0)
  expect(await project.state()).toMatchObject({ tasks: [], project: { sources: before, runs: [{ id }] } })
})

test('a region becomes the mask inside which MLAAS holds the total', async () => {
  const project = await opened()
  const scanId = (await project.named('prompts.npy')).id
  const region = { id: 'region01', name: 'Heart', shape: 'cylinder', centreMm: [30, -20, 0], radiusMm: 41 }
  const far = { ...region, id: 'region02', centreMm: [1e4, 0, 0] }
  await project.at('PUT', `/sources/${scanId}/measures`, { regions: [region, far] })
  await expect(project.at('POST', `/sources/${scanId}/masks`, { region: far.id })).rejects.toThrow('holds no voxel')
  const { id: mask } = await project.at('POST', `/sources/${scanId}/masks`, { region: region.id })
  const id = await project.start({ iterations: 3, mask, totalActivity: 500 })
  const { size, originMm, spacingMm, axes } = (await project.reaches(id, 'done')).grid
  const offsetMm = (axis, index) => originMm[axis] + axes[axis][axis] * index * spacingMm[axis] - region.centreMm[axis]
  const isInside = (_, i) => Math.hypot(offsetMm(0, i % size[0]), offsetMm(1, Math.floor(i / size[0]))) <= 41
  const activity = await latest(project, id)
  expect(sumOf(activity.filter(isInside))).toBeCloseTo(500, 1)
  expect(sumOf(activity)).toBeGreaterThan(1000)
})
