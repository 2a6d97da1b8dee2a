// Electron's V8 is far newer than that of the oldest Node that we support.
import { spawnSync } from 'node:child_process'
import { expect } from 'vitest'
import { BIN, succeeds, valuesOf } from '../../support/cli'
import { scratchFolders, testNeeding } from '../../support/shared-data'
import { l2Error } from '../../support/systems'

const scratch = scratchFolders()
const newest = process.env.MLAAS_NEWEST_NODE

testNeeding(newest, 'MLAAS_NEWEST_NODE names no Node')('the newest Node gives the same image', async () => {
  const [scan, ours, theirs] = [scratch(), scratch(), scratch()]
  // With scatter, so that both WebAssembly kernels run.
  const physics = ['--scanner', 'ring', '--scatter', 'physical', '--randoms-fraction', 0.3]
  await succeeds('simulate', '--phantom', 'nema', '--planes', 2, '--counts', 2e6, ...physics, '-o', scan)
  const reconstruct = ['reconstruct', scan, '--iterations', '4', '--backend', 'cpu', '--threads', '2', '-o']
  await succeeds(...reconstruct, ours)
  const { status, stderr } = spawnSync(newest, [BIN, ...reconstruct, theirs], { encoding: 'utf8' })
  expect(status, stderr).toBe(0)
  expect(l2Error(await valuesOf(theirs, 'activity.nii.gz'), await valuesOf(ours, 'activity.nii.gz'))).toBeLessThan(1e-3)
})
