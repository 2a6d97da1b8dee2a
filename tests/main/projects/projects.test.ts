import { cpSync, existsSync, mkdirSync, readFileSync, rmdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { expect, test } from 'vitest'
import { importPaths } from '../../../src-main/projects/import'
import { RESULT_FILES } from '../../../src-shared/results/report'
import { sumOf } from '../../../src-shared/scan/volume'
import { scratchFolders } from '../../support/shared-data'
import { l2Error } from '../../support/systems'
import { dropped, filesIn, fingerprint, workstation } from '../../support/workstation'

/** Made by release 0.1.0. Never make it again: it stands for the projects that users have. */
const VERSION_1 = resolve(import.meta.dirname, '../../fixtures/project-v1')
const stored = JSON.parse(readFileSync(join(VERSION_1, 'project.json'), 'utf8'))
const scratch = scratchFolders()

function copyInto(parent, text) {
  const folder = join(parent, 'Stored.mlaas')
  cpSync(VERSION_1, folder, { recursive: true })
  if (text !== undefined) writeFileSync(join(folder, 'project.json'), text)
  return folder
}

test('a project of format 1 opens whole, and its paused run continues', async () => {
  const app = workstation(scratch())
  const project = app.project((await importPaths(app.workspace, [copyInto(scratch())])).projectId)
  expect((await project.state()).project).toMatchObject({ ...stored, formatVersion: expect.any(Number) })
  for (const { id, description } of stored.sources) {
    expect(sumOf(await project.values(`/sources/${id}/values`)) / description.sum).toBeCloseTo(1, 6)
  }
  for (const { id, savedIterates, grid } of stored.runs) {
    for (const iteration of savedIterates) {
      const at = `/runs/${id}/iterates/${iteration}`
      const { totalActivity } = await project.at('GET', `${at}/figures`)
      expect(sumOf(await project.values(`${at}/activity`)) / totalActivity).toBeCloseTo(1, 6)
      expect(await project.values(`${at}/muPerCm`)).toHaveLength(grid.size[0] * grid.size[1])
      expect(await project.values(`${at}/sinogram`)).toHaveLength(16 * 16)
    }
    for (const name of Object.values(RESULT_FILES)) await project.bytes(`/runs/${id}/files/${name}`)
  }

  const [whole, paused] = stored.runs
  expect([whole.state, paused.state, paused.settings]).toEqual(['done', 'paused', whole.settings])
  const curvesOf = async ({ id }) => (await project.at('GET', `/runs/${id}/iterates/latest/figures`)).curves
  const { seconds } = await curvesOf(paused)
  await project.at('POST', `/runs/${paused.id}/continue`, {})
  await project.reaches(paused.id, 'done')
  // A run that had started again would have taken other times.
  expect((await curvesOf(paused)).seconds.slice(0, seconds.length)).toEqual(seconds)
  const activityOf = ({ id }) => project.values(`/runs/${id}/iterates/latest/activity`)
  expect(l2Error(await activityOf(paused), await activityOf(whole))).toBeLessThan(1e-4)
})

test.each([
  ['newer', JSON.stringify({ formatVersion: 99, name: 'Next', things: [] }), 'saved by a newer version'],
  ['cut short', JSON.stringify(stored).slice(0, 300), 'is damaged: it is not JSON'],
  ['null', 'null', 'is damaged'],
  ['wrong inside', JSON.stringify({ ...stored, sources: [{ ...stored.sources[0], id: '../x' }] }), '"sources.0.id"'],
  ['without its scan', JSON.stringify({ ...stored, sources: [] }), 'the scan of the run'],
])('a project that is %s is listed, refused and left untouched', async (_, text, message) => {
  const app = workstation(scratch())
  const folder = copyInto(app.workspace.folder, text)
  const before = fingerprint(folder)
  const [{ id }] = await app.recent()
  await expect(app.project(id).state()).rejects.toThrow(message)
  for (const { projectId, problems } of [
    await importPaths(app.workspace, [folder]),
    await app.upload(dropped(folder)),
  ]) {
    expect([projectId, problems]).toMatchObject([undefined, [{ message: expect.stringContaining(message) }]])
    expect(problems[0].message).not.toContain('.scratch')
  }
  expect(await app.recent()).toHaveLength(1)
  await app.workspace.close()
  expect(fingerprint(folder)).toEqual(before)
})

test('an uploaded project moves into the projects folder, unless its data is missing', async () => {
  const app = workstation(scratch())
  const { problems } = await app.upload({ 'project.json': JSON.stringify(stored) })
  expect(problems).toMatchObject([{ message: expect.stringContaining('Drop its whole folder') }])
  const [first, second] = [await app.open(dropped(VERSION_1)), await app.open(filesIn(VERSION_1))]
  expect((await app.recent()).map(({ id }) => id).sort()).toEqual([first.id, second.id].sort())
  expect((await second.state()).project.runs).toHaveLength(stored.runs.length)
  expect((await first.state()).folder).toBe(join(app.workspace.folder, `${stored.name}.mlaas`))
})

test('changes are saved at once, and a project from elsewhere is remembered', async () => {
  const home = scratch()
  const app = workstation(home)
  const project = app.project((await importPaths(app.workspace, [join(copyInto(scratch()), 'project.json')])).projectId)
  await project.at('PATCH', '', { name: 'Renamed', view: { row: 'activity' } })
  const name = 'n'.repeat(200)
  for (const copy of [1, 2]) await project.reaches(await project.start({ iterations: copy }, name), 'done')
  const { project: before } = await project.state()
  await app.workspace.close()
  expect(existsSync(join((await app.recent())[0].folder, '.lock'))).toBe(false)
  expect((await workstation(home).project(project.id).state()).project).toEqual(before)
})

test('a project has one identity, by whichever link it is reached', async () => {
  const [real, link] = [scratch(), join(scratch(), 'link')]
  symlinkSync(real, link, 'junction')
  const app = workstation(join(link, 'not made yet'))
  const { id } = await app.call('POST', '/projects', { name: 'A' })
  expect((await importPaths(app.workspace, [join(real, 'not made yet/A.mlaas')])).projectId).toBe(id)
  expect(await app.recent()).toHaveLength(1)
})

test('projects that are made at once get folders of their own', async () => {
  const app = workstation(scratch())
  const made = await Promise.all([1, 2, 3].map(() => app.call('POST', '/projects', { name: '../A' })))
  expect(new Set(made.map(({ id }) => id)).size).toBe(3)
  expect(await app.recent()).toHaveLength(3)
})

test('a save that fails is shown, and the next change tries again', async () => {
  const project = await workstation(scratch()).open(dropped(VERSION_1))
  const obstacle = join((await project.state()).folder, 'project.json.draft')
  mkdirSync(obstacle)
  await project.at('PATCH', '', { name: 'One' })
  expect((await project.state()).saveError).toBeDefined()
  rmdirSync(obstacle)
  await project.at('PATCH', '', { name: 'Two' })
  expect((await project.state()).saveError).toBeUndefined()
})
