import { join } from 'node:path'
import { expect, test } from 'vitest'
import { headerOf, readWhole, viewsOfWhole } from '../../src-shared/scan/sinogram'
import { centredGrid, slicesOf, sumOf } from '../../src-shared/scan/volume'
import { reconstructionSchema } from '../../src-shared/settings/reconstruction'
import { simulationSchema } from '../../src-shared/settings/simulation'
import { writeBinned } from '../../src-worker/binning/write-binned'
import { writeNpySinogram } from '../../src-worker/formats/arrays/sinogram-writer'
import { writeNifti } from '../../src-worker/formats/nifti/write'
import { openImage, openScan, openSinogram } from '../../src-worker/formats/open'
import { openFrames } from '../../src-worker/formats/series'
import { reconstructInto } from '../../src-worker/run/reconstruct'
import { simulateInto } from '../../src-worker/simulation/scan-folder'
import { binned, listPath } from '../support/events'
import { scratchFolders, sharedTest } from '../support/shared-data'
import { l2Error } from '../support/systems'

const scratch = scratchFolders()
const BINNING = { tofFwhm: 300, span: 31, viewMashing: 12 }
const run = async (input, settings) => {
  const folder = scratch()
  const report = await reconstructInto(
    folder,
    input,
    reconstructionSchema.parse({ method: 'osem', backend: 'cpu', ...settings }),
  )
  return {
    report,
    frames: await Promise.all((await openFrames(folder)).map(async (frame) => (await frame.read()).values)),
  }
}

sharedTest('frames hold the events of their times, and a schedule past the end is cut', async () => {
  const [list, folder, warnings] = [listPath('gate/gate9.root'), scratch(), []]
  const binning = { ...BINNING, frames: '0.5,0x0.25,0.25,2x5' }
  await writeBinned(
    folder,
    'prompts.npy',
    await openScan(list),
    { binning, isSparse: true },
    { warn: (text) => warnings.push(text) },
  )
  for (const [frame, timeFrom, timeTo] of [
    [2, 0.75, 1],
    [3, 1, undefined],
  ]) {
    const own = await binned(list, { ...BINNING, timeFrom, timeTo })
    for (const role of ['prompts', 'delayeds']) {
      const found = readWhole(await openSinogram(join(folder, `${role}-frame${frame}.npy`)))
      expect(l2Error(found, readWhole(own[role]))).toBe(0)
    }
  }
  expect((await openSinogram(join(folder, 'prompts-frame3.npy'))).acquisition).toMatchObject({
    startS: 1,
    durationS: expect.closeTo(1, 1),
  })
  expect(warnings).toContainEqual(expect.stringMatching(/past the end.*frame 3 is shortened.*frame 4 is left out/))
})

sharedTest(
  "a list's frames are divided by their durations, and its report names no file of the run's own",
  async () => {
    const list = listPath('gate/gate9.root')
    const { report, frames } = await run(list, {
      ...BINNING,
      frames: '0.5,1.4',
      iterations: 2,
      scatter: 'none',
      motion: 'none',
    })
    expect(sumOf(frames[0]) / sumOf(frames[1])).toBeCloseTo(1, 0.7)
    expect(report.checksums.map(({ path }) => path)).toEqual([list])
  },
)

/** A head of water with three blobs, as frames of 100 s. One that has moved is cut from planes 8 mm further on, and an empty one is null. */
async function headSeries(moves) {
  const [made, folder, grid] = [scratch(), scratch(), centredGrid([36, 36, 40], [4, 4, 4])]
  const ball = (n, [x, y, z], radius) =>
    Math.hypot((n % 36) - x, (Math.floor(n / 36) % 36) - y, Math.floor(n / 1296) - z) < radius
  const body = Float32Array.from({ length: 36 * 36 * 40 }, (_, n) => ball(n, [17.5, 17.5, 13], 16))
  const activity = body.map(
    (inside, n) =>
      inside *
      (1 +
        3 *
          [
            [11, 14, 16],
            [23, 13, 20],
            [18, 24, 22],
          ].some((at) => ball(n, at, 3.5))),
  )
  await writeNifti(join(folder, 'a.nii'), { grid, values: activity })
  await writeNifti(join(folder, 'mu.nii'), { grid, values: body.map((inside) => 0.096 * inside) })
  await simulateInto(
    made,
    simulationSchema.parse({ activity: join(folder, 'a.nii'), mu: join(folder, 'mu.nii'), counts: 3e6 }),
    {},
    () => {},
  )
  const scan = await openSinogram(join(made, 'prompts.npy'))
  const [whole, { planes }, series] = [readWhole(scan), scan.scanner, scratch()]
  const scanner = { ...scan.scanner, planes: planes - 4 }
  moves.forEach((planesOn, n) => {
    const values = whole.slice(
      (2 + planesOn) * (whole.length / planes),
      (planes - 2 + planesOn) * (whole.length / planes),
    )
    const acquisition = { startS: 100 * n, durationS: 100, halfLifeS: 1e9, branching: 1 }
    writeNpySinogram(join(series, `frame-${n}.npy`), {
      ...headerOf(scan),
      scanner,
      acquisition,
      ...viewsOfWhole(planesOn === null ? values.fill(0) : values, scanner),
    })
  })
  const mu = await (await openImage(join(made, 'truth/attenuation-map.nii.gz'))).read()
  await writeNifti(join(folder, 'mu.nii'), mu)
  return { series, mu: join(folder, 'mu.nii'), slices: planes - 4 }
}

test('a frame that has moved is named, and aligned on request. An empty one is marked', async () => {
  const { series, mu, slices } = await headSeries([0, null, 0, 2])
  const [found, corrected] = [
    await run(series, { mu, iterations: 4 }),
    await run(series, { mu, iterations: 4, motion: 'correct' }),
  ]
  expect(found.report.frames.map(({ motion }) => motion?.shiftMm)).toEqual([
    undefined,
    undefined,
    undefined,
    [0, 0, -8].map((mm) => expect.closeTo(mm, -0.3)),
  ])
  expect(found.report.warnings).toContainEqual(
    expect.stringMatching(/moved [789] mm to the feet in frame 4.*--motion correct/),
  )
  expect([found.report.dosing.doubt, corrected.report.dosing.doubt]).toEqual(['patient has moved', undefined])
  const misfit = ({ frames }) =>
    l2Error(...[frames[3], frames[0]].map((values) => values.subarray(3 * slicesOf(values, slices)[0].length)))
  expect(misfit(corrected)).toBeLessThan(0.25 * misfit(found))
  expect([found.report.frames[1].isEmpty, sumOf(found.frames[1])]).toEqual([true, 0])
  expect(found.report.warnings).toContainEqual(expect.stringMatching(/no counts in frame 2/))
  await expect(run(series, { starts: '0,50,200,300' })).rejects.toThrow(
    /frame-0.npy \(0 to 100 s\) and frame-1.npy \(50 to 150 s\) overlap/,
  )
})
