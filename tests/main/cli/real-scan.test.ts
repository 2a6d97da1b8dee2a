// One scan of the real-scan benchmark, made and judged by a program that shares none of our code.
import { spawnSync } from 'node:child_process'
import { existsSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { PhotonScan, PYTHON, trueCounts } from '../../../bench/photon-scan'
import { sumOf } from '../../../src-shared/scan/volume'
import { openSinogram } from '../../../src-worker/formats/open'
import { binned, movedShare } from '../../support/events'
import { reportIn, succeeds, valuesOf } from '../../support/cli'
import { scratchFolders, sharedPath, testNeeding } from '../../support/shared-data'

const scratch = scratchFolders()
const shared = sharedPath('..')
const photonTest = testNeeding(
  existsSync(join(shared, 'photon-scan')) &&
    spawnSync(PYTHON, ['-c', 'import nibabel, pydicom, scipy']).status === 0 &&
    spawnSync('cc', ['--version']).status === 0,
  '../shared/photon-scan, its Python packages or a C compiler is absent',
)

photonTest(
  'the folder of a real body with scatter, randoms and a couch gives a quantitative image, and so do its events',
  async () => {
    const [photons, scan, out] = [new PhotonScan(shared), join(scratch(), 'scan'), scratch()]
    await photons.make({ body: 'ccth-a01', slice: 140, scanner: 'small', prompts: 6e6, hasEvents: true }, scan)
    const events = join(scratch(), 'events.npy')
    renameSync(join(scan, 'events.npy'), events)
    const grid = ['--grid-like', join(scan, 'truth/activity.hv')]
    await succeeds('reconstruct', scan, ...grid, '-o', out)

    const { checksums, warnings } = reportIn(out)
    const roles = checksums.map(({ role }) => role)
    expect(new Set(roles)).toEqual(new Set(['input', 'gridLike', 'delayeds', 'efficiency', 'hardwareMu']))
    expect(warnings).toEqual([])
    const { total, regions } = await photons.judge(scan, out)
    expect(Math.abs(total)).toBeLessThan(0.05)
    expect(regions).toBeLessThan(0.08)
    expect(sumOf(await valuesOf(out, 'scatter.npy')) / trueCounts(scan).scatter).toBeCloseTo(1, 1)

    const prompts = await openSinogram(join(scan, 'prompts.hs'))
    const ours = await binned(events, { scannerLike: prompts.path })
    expect(movedShare(ours.prompts, prompts)).toBeLessThan(0.003)
    expect(movedShare(ours.delayeds, await openSinogram(join(scan, 'delayeds.hs')))).toBe(0)
    const files = ['--scanner-like', prompts.path, '--efficiency', join(scan, 'efficiency.hs')]
    const listed = scratch()
    await succeeds('reconstruct', events, ...files, '--hardware-mu', join(scan, 'couch.hv'), ...grid, '-o', listed)
    expect(reportIn(listed).warnings).toEqual([])
    expect(Math.abs((await photons.judge(scan, listed)).total - total)).toBeLessThan(0.02)
  },
  420_000,
)
