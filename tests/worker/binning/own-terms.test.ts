// The corrections that a list brings along, in a comparison and in the frames of a series.
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readWhole } from '../../../src-shared/scan/sinogram'
import { sumOf } from '../../../src-shared/scan/volume'
import { reconstructionSchema } from '../../../src-shared/settings/reconstruction'
import { binnedFrames } from '../../../src-worker/binning/frames'
import { writeBinned } from '../../../src-worker/binning/write-binned'
import { openScan } from '../../../src-worker/formats/open'
import { compareInto } from '../../../src-worker/run/compare'
import { reconstructCase } from '../../../src-worker/sweep/reconstruct-case'
import { reconstructInto } from '../../../src-worker/run/reconstruct'
import { binned } from '../../support/events'
import { packed, ramp, writeFiles } from '../../support/format-fixtures'
import { scratchFolders } from '../../support/shared-data'
import { geHeader, geList, geRecords, writeHdf5 } from '../../support/vendor-files'
import { uniforms } from './made-lists'

const scratch = scratchFolders()
const QUICK = { method: 'osem', solver: 'em', iterations: 1, backend: 'cpu', threads: 1, scatter: 'none' }
const totalOf = (sinogram) => sumOf(readWhole(sinogram))
const RING = `scanner radius: 160
number of rsectors: 32
crystals size depth: 20
crystals size transaxial: 30
crystals size axial: 10
`

/** One ring, whose clock starts at 100 s. Each pair has 4 randoms a second in the first of 4 s, and 1 after that. */
function castorList() {
  const random = uniforms(5)
  const records = ramp(20_000).flatMap((n) => {
    const [timeMs, first] = [Math.floor(n / 5), Math.floor(32 * random())]
    // Early events lie in other lines than late ones.
    const second = (first + (timeMs < 1000 ? 16 : 13 + Math.floor(2 * random()))) % 32
    return [packed([1e5 + timeMs], 'UInt32LE'), packed([2, timeMs < 1000 ? 4 : 1]), packed([first, second], 'UInt32LE')]
  })
  const header = `Data filename: a.Cdf
Number of events: 20000
Start time (s): 100
Duration (s): 4
Scanner name: RING
Isotope: F18
Attenuation correction flag: 1
Random correction flag: 1
`
  return writeFiles(scratch(), { 'a.Cdh': header, 'a.Cdf': Buffer.concat(records), 'RING.geom': RING })
}

/** Each view has 15 lines, of one pair each. */
const PAIRS = 16 * 15

async function randomsOfFrames(path, settings) {
  const all = []
  for await (const { terms } of binnedFrames(await openScan(path), settings, {})) all.push(readWhole(terms.randoms()))
  return all
}

test("a frame's randoms are its events' rates times its duration, as are those of a range of time", async () => {
  const path = castorList()
  const frames = await randomsOfFrames(path, { frames: '1,0x0.5,2.5' })
  expect(frames.map((lors) => [lors.length, Math.min(...lors), Math.max(...lors)])).toEqual([
    [PAIRS, 4, 4],
    [PAIRS, 2.5, 2.5],
  ])
  expect(totalOf((await binned(path, { timeFrom: 1.5, thin: 0.5 })).terms.randoms())).toBeCloseTo(1.25 * PAIRS, 3)
})

test('a series is reconstructed with the randoms of its list', async () => {
  const settings = reconstructionSchema.parse({ ...QUICK, frames: '1,3', motion: 'none' })
  const { frames } = await reconstructInto(scratch(), castorList(), settings, {})
  expect(frames.map(({ counts, randomsFraction }) => counts * randomsFraction)).toEqual([
    expect.closeTo(4 * PAIRS, 1),
    expect.closeTo(3 * PAIRS, 1),
  ])
})

test("a frame's randoms are the window times the square of the singles in its seconds", async () => {
  const singles = [1000, 3000, 0].map((rate, n) => [
    `Singles/CrystalSingles/sample${n + 1}`,
    [new Uint32Array(5 * 448).fill(rate), [5, 448]],
  ])
  const path = await writeHdf5(join(scratch(), 'LIST0000.BLF'), {
    ...geHeader(true, { 'SinglesHeader/numValidSamples': 3 }),
    ...geList([0, 1500, 2999].flatMap((ms) => [geRecords.time(ms), geRecords.event(0, 224)])),
    ...Object.fromEntries(singles),
  })
  const frames = await randomsOfFrames(path, { frames: '3x1', span: 9, viewMashing: 28, tofMashing: 13 })
  const ofPair = 351 * 13.02e-12 * 1000 ** 2
  expect(frames.map((lors) => sumOf(lors) / (25 * 224 * 357 * ofPair))).toEqual([
    expect.closeTo(1, 3),
    expect.closeTo(9, 3),
    0,
  ])
})

test("a comparison or a sweep gives no total to OSEM with a list's own attenuation, or with that of a folder", async () => {
  const [list, folder] = [castorList(), scratch()]
  await writeBinned(folder, 'prompts.hs', await openScan(list), {}, {})
  for (const input of [list, folder]) {
    const alone = await reconstructInto(scratch(), input, reconstructionSchema.parse(QUICK), {})
    const settings = reconstructionSchema.parse({ ...QUICK, totalActivity: 3 * alone.totalActivity })
    const [{ rows }] = await compareInto(scratch(), input, ['osem'], ['same-scale'], settings)
    const one = { scan: { input: { sinogram: input, settings } }, method: 'osem', values: {} }
    const swept = await reconstructCase(scratch(), '', one, {}, {})
    expect([rows[0].report.totalActivity, swept.totalActivity]).toEqual([alone.totalActivity, alone.totalActivity])
  }
})
