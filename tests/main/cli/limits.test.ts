// What the system does to a run: limits, kills, and files that another program holds.
import { spawnSync } from 'node:child_process'
import { mkdirSync, readdirSync } from 'node:fs'
import { rename } from 'node:fs/promises'
import { join } from 'node:path'
import { afterEach, beforeAll, expect, test, vi } from 'vitest'
import { writeFolder } from '../../../src-main/output-folder'
import { renamePatiently } from '../../../src-worker/atomic-file'
import { BIN, startMlaas, succeeds } from '../../support/cli'
import { scratchFolders } from '../../support/shared-data'
import { simulateScan, until } from '../../support/workstation'

vi.mock('node:fs/promises', async (original) => {
  const actual = await original()
  return { ...actual, rename: vi.fn(actual.rename) }
})

const scratch = scratchFolders()
const scan = scratch()
const drafts = (folder) => readdirSync(folder).filter((name) => name.startsWith('.mlaas-draft'))

beforeAll(() => simulateScan(scan))
afterEach(() => vi.restoreAllMocks())

test.skipIf(process.platform !== 'linux').each([
  ['-f 4', /cannot be written: .*file-size limit/],
  ['-v 8000000', /address space is limited to 8.19 GB \(ulimit -v\)/],
])('ulimit %s gives a message, and leaves nothing', (limit, cause) => {
  const folder = scratch()
  const command = [process.execPath, BIN, 'reconstruct', scan, '--iterations', '1', '-q', '-o', join(folder, 'out')]
  const { status, stderr } = spawnSync('bash', ['-c', `ulimit ${limit}; exec "$@"`, '-', ...command], {
    encoding: 'utf8',
  })
  expect([status, stderr, readdirSync(folder)]).toEqual([2, expect.stringMatching(cause), []])
  expect(stderr).not.toMatch(/^\s+at /m)
})

test('MLAAS_THREADS gives the threads of a run that names none', async () => {
  const run = (threads) =>
    startMlaas(['reconstruct', scan, '--iterations', 1, '--backend', 'cpu', '-o', scratch()], {
      env: { ...process.env, MLAAS_THREADS: threads },
    }).done
  expect((await run('3')).stdout).toContain('3 threads')
  expect(await run('many')).toMatchObject({ code: 2, stderr: expect.stringContaining('MLAAS_THREADS must be') })
})

test("the next run clears a killed run's draft, but not a living one's", async () => {
  const folder = scratch()
  const endless = (name) =>
    startMlaas(['reconstruct', scan, '--iterations', 1e7, '--threads', 1, '-o', join(folder, name)])
  const first = endless('a')
  await until(() => drafts(folder).length === 1)
  const [living, killed] = [drafts(folder), endless('b')]
  await until(() => drafts(folder).length === 2)
  killed.child.kill('SIGKILL')
  await killed.done
  await succeeds('convert', join(scan, 'truth/activity.nii.gz'), join(folder, 'c.nii'))
  const left = drafts(folder)
  first.child.kill('SIGKILL')
  await first.done
  expect(left).toEqual(living)
})

test('output that could not be moved into place outlives its process', async () => {
  const folder = scratch()
  const intruding = async () => mkdirSync(join(folder, 'out/other'), { recursive: true })
  await expect(writeFolder(join(folder, 'out'), false, intruding)).rejects.toThrow(/It is kept in/)
  const [kept] = drafts(folder)
  const ofTheDead = kept.replace(`-${process.pid}-`, `-${spawnSync(process.execPath, ['-e', '']).pid}-`)
  await rename(join(folder, kept), join(folder, ofTheDead))
  await writeFolder(join(folder, 'next'), false, async () => {})
  expect(drafts(folder)).toEqual([ofTheDead])
})

test('a file that is held is renamed once it is free, on Windows only', async () => {
  const folder = scratch()
  const held = Object.assign(new Error('held'), { code: 'EPERM' })
  mkdirSync(join(folder, 'a'))
  const platform = vi.spyOn(process, 'platform', 'get').mockReturnValue('linux')
  rename.mockRejectedValueOnce(held).mockRejectedValueOnce(held).mockRejectedValueOnce(held)
  await expect(renamePatiently(join(folder, 'a'), join(folder, 'b'))).rejects.toThrow('held')
  platform.mockReturnValue('win32')
  await renamePatiently(join(folder, 'a'), join(folder, 'b'))
  expect(readdirSync(folder)).toEqual(['b'])
})
