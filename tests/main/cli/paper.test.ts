import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { runSuite } from '../../../src-worker/paper/run-suite'
import { readCheckpoint } from '../../../src-worker/run/checkpoint'
import { mlaas, startMlaas, succeeds, valuesOf } from '../../support/cli'
import { scratchFolders } from '../../support/shared-data'
import { l2Error } from '../../support/systems'

const scratch = scratchFolders()
const paper = (folder, ...more) => ['paper', '--backend', 'cpu', '--threads', 1, '-o', folder, ...more]
const soon = (read) => expect.poll(read, { timeout: 60_000, interval: 50 })

test('suites from two processes add up to one self-contained report', async () => {
  const out = scratch()
  await Promise.all(['2', 'convergence'].map((suite) => succeeds(...paper(out, '--quick', '--suite', suite))))
  const { suites } = JSON.parse(readFileSync(join(out, 'figures.json'), 'utf8'))
  expect(Object.keys(suites).sort()).toEqual(['2', 'convergence'])
  const hasTotal = (form) => suites[2][form].map(({ totalRatio }) => Math.abs(totalRatio - 1) < 1e-5)
  expect(hasTotal('as-published')).toEqual([true, false, false, false])
  expect(hasTotal('same-scale')).toEqual([true, true, true, true])
  expect(suites[2].mlacfDiffersFrom.rescaled).toBeLessThan(1e-4)

  const html = readFileSync(join(out, 'report.html'), 'utf8')
  for (const text of ['As published', 'Same scale', 'Strong MLAA', 'paper 70.42', 'determined LORs', 'Not finished'])
    expect(html).toContain(text)
  expect(html).not.toMatch(/<script|NaN|undefined|(src|href)="(?!data:image\/png|#)/)

  expect((await succeeds(...paper(out, '--quick', '--suite', 2))).stderr).toBe('')
})

test('a run that is stopped and continued ends where an unbroken one does', async () => {
  const [whole, broken] = [scratch(), scratch()]
  const run = (root, control) => runSuite(root, 'convergence', 'quick', { backend: 'cpu', threads: 1 }, control)
  const seen = []
  const progress = ({ done }) => seen.push(done)
  await run(whole, {})
  await run(broken, { progress, shouldStop: () => seen.at(-1) >= 20 })
  const stoppedAt = seen.splice(0).at(-1)
  await run(broken, { progress })
  expect([stoppedAt, seen[0]]).toEqual([20, 20])
  const activity = (root) => valuesOf(root, 'convergence/runs/clean-mlaas-total/activity.nii.gz')
  expect(l2Error(await activity(broken), await activity(whole))).toBeLessThan(1e-5)
})

test('a suite is held by one process, and goes on after a kill and after Ctrl-C', async () => {
  const out = scratch()
  const command = paper(out, '--suite', 'convergence')
  const checkpoint = join(out, 'convergence/runs/clean-mlaas-total.checkpoint')
  const start = () => {
    const started = startMlaas(command)
    onTestFinished(() => void started.child.kill('SIGKILL'))
    return started
  }
  const first = start()
  await soon(() => existsSync(checkpoint)).toBe(true)
  expect(await mlaas(...command)).toMatchObject({ code: 2, stderr: expect.stringContaining('is open in another') })
  first.child.kill('SIGKILL')
  await first.done

  const { iteration } = await readCheckpoint(checkpoint)
  const second = start()
  await soon(() => second.printed.stderr).toMatch(/\d\/50,000/)
  second.child.kill('SIGINT')
  expect(await second.done).toMatchObject({ code: 130, stdout: expect.stringContaining('The same command continues') })
  expect(second.printed.stderr).not.toContain(' 0/50,000')
  expect((await readCheckpoint(checkpoint)).iteration).toBeGreaterThan(iteration)

  expect(await mlaas(...command, '--quick')).toMatchObject({ code: 2, stderr: expect.stringContaining('a full run') })
})

test("somebody else's folder, a file and an unknown suite are refused", async () => {
  const out = scratch()
  mkdirSync(out, { recursive: true })
  writeFileSync(join(out, 'notes.txt'), 'mine')
  for (const [command, message] of [
    [paper(out), 'did not write'],
    [paper(join(out, 'notes.txt')), 'is a file'],
    [paper(out, '--suite', 4), 'convergence, 1, 2, 3, mismatch'],
  ])
    expect(await mlaas(...command)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) })
  expect(readdirSync(out)).toEqual(['notes.txt'])
})
