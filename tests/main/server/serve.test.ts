import { existsSync, readFileSync } from 'node:fs'
import { get } from 'node:http'
import { join, relative } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { readCheckpoint } from '../../../src-worker/run/checkpoint'
import { mlaas } from '../../support/cli'
import { interfileText, packed, ramp, writeFiles } from '../../support/format-fixtures'
import { scratchFolders } from '../../support/shared-data'
import { dropped, ENDLESS, filesIn, served, simulateScan, until, workstation } from '../../support/workstation'

const scratch = scratchFolders()
const scan = scratch()

beforeAll(() => simulateScan(scan))

test('after a kill, finished runs are kept and the interrupted one goes on from its checkpoint', async () => {
  const home = scratch()
  const first = await served(home, scan)
  const before = first.project(first.projectId)
  const finished = await before.reaches(await before.start({ iterations: 2 }, 'Short'), 'done')
  const activity = await before.values(`/runs/${finished.id}/iterates/2/activity`)
  const id = await before.start({ iterations: ENDLESS })
  await before.runWhen(id, ({ iteration }) => iteration >= 10)
  const { folder } = await before.state()
  await first.stop('SIGKILL')
  const checkpoint = await readCheckpoint(join(folder, 'runs', id, 'checkpoint.bin'))

  const second = await served(home)
  const project = second.project(first.projectId)
  expect(await project.run(finished.id)).toEqual(finished)
  expect(await project.values(`/runs/${finished.id}/iterates/2/activity`)).toEqual(activity)
  await project.at('POST', `/runs/${id}/pause`)
  const { iteration } = await project.reaches(id, 'paused')
  expect(iteration).toBeGreaterThan(checkpoint.iteration)
  const { curves } = await project.at('GET', `/runs/${id}/iterates/latest/figures`)
  // A run that had started again would have taken other times.
  expect(curves.seconds.slice(0, checkpoint.points.length)).toEqual(checkpoint.points.map(({ seconds }) => seconds))
  const straight = await project.start({ iterations: iteration })
  await project.reaches(straight, 'done')
  const latest = (run) => project.values(`/runs/${run}/iterates/latest/activity`)
  expect(await latest(id)).toEqual(await latest(straight))
})

test('a project is locked while another workstation has it open, and Ctrl-C leaves its run queued', async () => {
  const home = scratch()
  const holder = await served(home)
  const project = await holder.open(dropped(scan))
  await project.start({ iterations: ENDLESS })
  const { folder } = await project.state()
  const other = workstation(home).project(project.id)
  await expect(other.state()).rejects.toThrow('is open in another MLAAS Workstation')
  expect((await holder.stop('SIGINT')).code).toBe(0)
  expect(existsSync(join(folder, '.lock'))).toBe(false)
  expect(JSON.parse(readFileSync(join(folder, 'project.json'), 'utf8')).runs).toMatchObject([{ state: 'queued' }])
  expect((await other.state()).project.runs).toMatchObject([{ state: 'running' }])
})

test('the server answers its own window only, and streams events to it', async () => {
  const app = await served(scratch())
  const { host, port } = new URL(app.origin)
  const status = (path, headers) =>
    new Promise((resolve, reject) => {
      get(app.origin, { path, headers }, (response) => resolve(response.resume().statusCode)).on('error', reject)
    })
  const authorization = `Bearer ${app.token}`
  for (const [path, headers, wanted] of [
    ['/api/home', { authorization }, 200],
    ['/api/home', { authorization, origin: `http://${host}` }, 200],
    ['/api/home', { authorization, host: 'localhost:9000', origin: 'http://localhost:9000' }, 200],
    ['/api/home', {}, 401],
    ['/api/home', { authorization: `${authorization}x` }, 401],
    [`/api/home?token=${app.token}`, {}, 401],
    ['/assets/../api/home', {}, 401],
    ['/api/home', { authorization, host: `example.invalid:${port}` }, 403],
    ['/', { host: 'localhost.example.invalid' }, 403],
    ['/api/home', { authorization, origin: 'http://example.invalid' }, 403],
    ['/api/home', { authorization, origin: 'http://127.0.0.1:1' }, 403],
    ['/api/home', { authorization, origin: 'null' }, 403],
    ['/assets/..%2f..%2fmain%2fcli.js', { authorization }, 404],
  ]) {
    expect(await status(path, headers), `${path} ${JSON.stringify(headers)}`).toBe(wanted)
  }
  const page = await fetch(app.origin)
  expect([page.status, page.headers.get('content-security-policy')]).toEqual([
    200,
    expect.stringContaining("default-src 'none'"),
  ])

  const { id } = await app.call('POST', '/projects', { name: 'Before' })
  const events = (await app.request('GET', `/projects/${id}/events`)).body
    .pipeThrough(new TextDecoderStream())
    .getReader()
  expect((await events.read()).value).toContain('"name":"Before"')
  await app.project(id).at('PATCH', '', { name: 'After' })
  expect((await events.read()).value).toContain('"name":"After"')
  await events.cancel()

  const taken = await mlaas('serve', '--projects', scratch(), '--port', port)
  expect([taken.code, taken.stderr]).toEqual([2, expect.stringContaining('is in use')])
})

test('the address that serve prints for a path holds both its token and its project', async () => {
  const { origin, token, projectId } = await served(scratch(), scan)
  const ask = (given) => fetch(`${origin}/api/projects/${projectId}`, { headers: { authorization: `Bearer ${given}` } })
  expect([(await ask(token)).ok, (await ask(`${token}0`)).ok]).toEqual([true, false])
})

test('serve refuses a path that holds nothing to open', async () => {
  const { code, stderr } = await mlaas('serve', '--projects', scratch(), join(scan, 'absent.hs'))
  expect([code, stderr]).toEqual([2, expect.stringContaining('absent.hs does not exist')])
})

test('the name of an upload cannot leave its folder', async () => {
  const parent = scratch()
  const app = workstation(join(parent, 'projects'))
  for (const name of ['', '../a', 'a/../../b', join(parent, 'a'), 'a//b', './a', 'a\0b', 'a'.repeat(300)]) {
    expect((await app.put('upload01', name, 'x')).status, name).toBe(400)
  }
  expect((await app.put('..%2fupload01', 'a', 'x')).status).toBe(404)
  expect(filesIn(parent)).toEqual({})
})

const imageHeader = (dataFile) =>
  interfileText({
    'name of data file': dataFile,
    'imagedata byte order': 'LITTLEENDIAN',
    '!number format': 'float',
    '!number of bytes per pixel': 4,
    'number of dimensions': 3,
    ...Object.fromEntries(
      [1, 2, 3].flatMap((axis) => [
        [`!matrix size [${axis}]`, 2],
        [`scaling factor (mm/pixel) [${axis}]`, 4],
      ]),
    ),
  })

test('an uploaded header cannot name a file outside the upload', async () => {
  const outside = writeFiles(scratch(), { 'outside.v': packed(ramp(8)) })
  const app = workstation(scratch())
  await app.open({ 'a.hv': imageHeader('inside.v'), 'inside.v': packed(ramp(8)) })
  for (const name of [outside, relative(app.workspace.scratchFolder(), outside)]) {
    const { projectId, problems } = await app.upload({ 'a.hv': imageHeader(name) })
    expect([projectId, problems]).toMatchObject([undefined, [{ message: expect.stringContaining('does not exist') }]])
  }
})

test('nor can a header that an uploaded project has in place of an image', async () => {
  const outside = writeFiles(scratch(), { 'outside.v': packed(ramp(8)) })
  const app = workstation(scratch())
  const original = await app.open(dropped(scan))
  const { id } = await original.named('activity.nii.gz')
  const files = filesIn((await original.state()).folder)
  const project = await app.open({ ...files, [`data/${id}/image.nii`]: imageHeader(outside) })
  const run = await project.start({ iterations: 1, gridLike: id })
  expect((await project.runWhen(run, ({ state }) => state !== 'running' && state !== 'queued')).error).toContain(
    'does not exist',
  )
  await project.at('POST', '/simulations', { name: 'Copy', settings: { activity: id, mu: id } })
  expect(await until(async () => (await project.state()).tasks[0].error)).toContain('does not exist')
})
