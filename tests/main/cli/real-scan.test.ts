// One scan of the real-scan benchmark, made and judged by a program that shares none of our code.
import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { PhotonScan, PYTHON, trueCounts } from '../../../bench/photon-scan'
import { sumOf } from '../../../src-shared/scan/volume'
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
  'the folder of a real body with scatter, randoms and a couch gives a quantitative image',
  async () => {
    const [photons, scan, out] = [new PhotonScan(shared), join(scratch(), 'scan'), scratch()]
    await photons.make({ body: 'ccth-a01', slice: 140, scanner: 'small', prompts: 6e6 }, scan)
    await succeeds('reconstruct', scan, '--grid-like', join(scan, 'truth/activity.hv'), '-o', out)

    const { checksums, warnings } = reportIn(out)
    const roles = checksums.map(({ role }) => role)
    expect(new Set(roles)).toEqual(new Set(['input', 'gridLike', 'delayeds', 'efficiency', 'hardwareMu']))
    expect(warnings).toEqual([])
    const { total, regions } = await photons.judge(scan, out)
    expect(Math.abs(total)).toBeLessThan(0.05)
    expect(regions).toBeLessThan(0.08)
    expect(sumOf(await valuesOf(out, 'scatter.npy')) / trueCounts(scan).scatter).toBeCloseTo(1, 1)
  },
  420_000,
)
