import { spawnSync } from 'node:child_process'
import { copyFileSync, existsSync, mkdirSync, readdirSync, rmSync, statfsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { checkPlan } from '../../../src-worker/sweep/check-plan'
import { BIN, mlaas, startMlaas, succeeds, valuesOf } from '../../support/cli'
import { scratchFolders } from '../../support/shared-data'
import { PLAN, planned, summaryIn, textIn } from './plans'

const scratch = scratchFolders()
const norm = (values) => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0))

test('a sweep survives Ctrl-C and a kill, and ends in bias against noise', async () => {
  const folder = scratch()
  const inputs = [{ ...PLAN.inputs[0], name: '=1+1 <b>' }]
  const { out, command } = planned(folder, { inputs })
  for (const [signal, id, code] of [
    ['SIGINT', '0001', 130],
    ['SIGKILL', '0002', null],
  ]) {
    const { child, done } = startMlaas(command)
    await vi.waitUntil(() => existsSync(join(out, 'cases', id)), { timeout: 90_000, interval: 10 })
    child.kill(signal)
    expect((await done).code).toBe(code)
  }
  const kept = textIn(out, 'cases/0001/report.json')
  await succeeds(...command)
  expect(textIn(out, 'cases/0001/report.json')).toBe(kept)
  expect(readdirSync(join(out, 'cases'))).toEqual(['0001', '0002', '0003', '0004'])
  expect(readdirSync(join(out, 'scans'))).toEqual(['0001', '0002'])
  expect(textIn(out, 'results.csv')).toContain("cases/0004,'=1+1 <b>,100000,2,mlaas,6,")
  expect(textIn(out, 'bias-noise.svg')).toContain('=1+1 &#60;b&#62;')

  // Two values have the standard deviation |a - b| / sqrt(2).
  const [a, b, truth] = await Promise.all(
    ['cases/0002', 'cases/0004', 'scans/0002/truth'].map((path) => valuesOf(out, path, 'activity.nii.gz')),
  )
  const [early, late] = summaryIn(out).plots[0].curves[0].points
  expect(late.bias).toBeCloseTo(norm(truth.map((t, i) => (a[i] + b[i]) / 2 - t)) / norm(truth), 6)
  expect(late.noise).toBeCloseTo(norm(a.map((value, i) => value - b[i])) / Math.SQRT2 / norm(truth), 6)
  expect(late.bias).toBeLessThan(early.bias)
  expect(late.noise).toBeGreaterThan(early.noise)

  expect(await mlaas(...planned(folder, { inputs, seeds: [1, 3] }).command)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('a plan with other "seeds"'),
  })
  expect((await mlaas(...planned(folder, {}, '.').command)).stderr).toContain('did not write')
})

test('a failed case does not stop the others, and is tried again', async () => {
  const folder = scratch()
  await succeeds('simulate', '--phantom', 'nema', '--scanner', 'paper-64', '--threads', 1, '-o', join(folder, 'scan'))
  writeFileSync(join(folder, 'mask.nii.gz'), 'damaged')
  const { out, command } = planned(folder, {
    inputs: [{ sinogram: 'scan', truth: 'scan/truth' }],
    settings: { ...PLAN.settings, iterations: 2, mask: ['mask.nii.gz', '@truth'] },
    counts: undefined,
    seeds: undefined,
  })
  expect((await mlaas(...command)).code).toBe(2)
  expect(summaryIn(out)).toMatchObject({ finished: 1, failures: [{ cause: expect.stringContaining('mask.nii.gz') }] })
  expect(textIn(out, 'results.csv')).toContain(',failed,')
  copyFileSync(join(folder, 'scan/truth/activity.nii.gz'), join(folder, 'mask.nii.gz'))
  await succeeds(...command)
  expect(summaryIn(out)).toMatchObject({ finished: 2, failures: [] })
})

test('a full disk gives a clear error, and leaves finished cases intact', async () => {
  const folder = scratch()
  const { out, command } = planned(folder, { seeds: [1] })
  mkdirSync(out)
  const isMounted = spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=4m', 'tmpfs', out]).status === 0
  if (isMounted) onTestFinished(() => void spawnSync('umount', [out]))
  await succeeds(...command)
  rmSync(join(out, 'cases/0002'), { recursive: true })
  const files = () => readdirSync(join(out, 'cases/0001')).map((name) => textIn(out, 'cases/0001', name))
  const before = files()
  const { bavail, bsize } = statfsSync(out)
  if (isMounted) writeFileSync(join(out, 'ballast'), Buffer.alloc(bavail * bsize - 16384))
  // Without the right to mount, a limit on the size of files stands in.
  const script = `${isMounted ? '' : 'ulimit -f 8; '}exec "$@"`
  const full = spawnSync('sh', ['-c', script, 'sh', process.execPath, BIN, ...command.map(String)], {
    encoding: 'utf8',
  })
  expect(full).toMatchObject({ status: 2, stderr: expect.stringMatching(/the disk is full.*Finished cases are kept/) })
  expect(readdirSync(join(out, 'cases'))).toEqual(['0001'])
  expect(files()).toEqual(before)
  rmSync(join(out, 'ballast'), { force: true })
  await succeeds(...command)
})

test.each([
  [{ method: 'mlaas' }, 'no use for "method"'],
  [{ methods: ['magic'] }, '"methods.0" is "magic"'],
  [{ inputs: undefined }, '"inputs" is missing'],
  [{ seeds: [1, 1] }, '"seeds" gives 1 twice'],
  [{ settings: { iterations: [2, 0] } }, '"iterations" must be at least 1'],
  [{ settings: { iterations: [] } }, 'empty list'],
  [{ settings: { solver: ['fast', 'em'], prior: 'tv' } }, 'takes no --prior'],
  [{ settings: { mask: 'absent.nii' } }, 'absent.nii does not exist'],
  [{ settings: { subsets: 999 } }, '999 subsets are more than'],
  [{ inputs: [{ phantom: 'nema', scanner: 'unheard-of' }] }, 'unheard-of'],
  [{ inputs: [{ sinogram: 'scan.hs' }] }, 'no simulated input'],
])('the plan is checked up front: %j', async (changes, message) => {
  await expect(checkPlan(planned(scratch(), changes).command[1])).rejects.toThrow(message)
})
