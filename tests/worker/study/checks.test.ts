// Faults of the same kinds as in ../shared/cases, made here from STIR's ring3d.
import { join } from 'node:path'
import { expect } from 'vitest'
import { headerOf, readWhole, viewsOfWhole } from '../../../src-shared/scan/sinogram'
import { movedBy } from '../../../src-shared/scan/volume'
import { reconstructionSchema } from '../../../src-shared/settings/reconstruction'
import { writeNpySinogram } from '../../../src-worker/formats/arrays/sinogram-writer'
import { writeNifti } from '../../../src-worker/formats/nifti/write'
import { openImage, openSinogram } from '../../../src-worker/formats/open'
import { openStudy } from '../../../src-worker/study/study'
import { refusal } from '../../support/format-fixtures'
import { scratchFolders, sharedPath, sharedTest } from '../../support/shared-data'
import { randomValues } from '../../support/systems'

const scratch = scratchFolders()
const ring3d = (name) => sharedPath('stir/ring3d', name)
const [PROMPTS, MAP, TOF_BINS] = [ring3d('prompts.hs'), ring3d('mu.hv'), 9]

const study = (settings, scan = PROMPTS) =>
  openStudy(scan, reconstructionSchema.parse({ method: 'osem', mu: MAP, gridLike: MAP, ...settings }))
const warningsOf = async (...given) => (await study(...given)).warnings.filter((text) => !/is resampled/.test(text))

async function mapWith(change, description) {
  const [path, map] = [join(scratch(), 'mu.nii'), await (await openImage(MAP)).read()]
  await writeNifti(path, { ...map, ...change(map) }, description)
  return path
}
const scaled =
  (factor) =>
  ({ values }) => ({ values: values.map((mu) => factor * mu) })
const read =
  (index) =>
  ({ values }) => ({ values: values.map((_, n) => values[index(n % 64, (n >> 6) % 64, n >> 12)]) })

async function sinogramWith(change, { from = PROMPTS, ...header } = {}) {
  const [path, source] = [join(scratch(), 'a.npy'), await openSinogram(from)]
  writeNpySinogram(path, {
    ...headerOf(source),
    ...header,
    ...viewsOfWhole(readWhole(source).map(change), source.scanner),
  })
  return path
}
const perLor = (change) => sinogramWith(change, { from: ring3d('attenuation_factors.hs') })

sharedTest('a right study has no warning, also with a map that says it is in 1/mm', async () => {
  const [plain, perMm] = [await study({}), await study({ mu: await mapWith(scaled(0.1), 'units: 1/mm') })]
  expect([plain.warnings, perMm.warnings]).toEqual([[], []])
  expect(Math.max(...plain.muPerMm.map((mu, voxel) => Math.abs(mu - perMm.muPerMm[voxel])))).toBeLessThan(1e-8)
})

for (const [name, change, said] of [
  ['mirrored in x', read((x, y, z) => (z * 64 + y) * 64 + 63 - x), /mirrored left to right/],
  ['mirrored in y', read((x, y, z) => (z * 64 + 63 - y) * 64 + x), /mirrored front to back/],
  ['mirrored in z', read((x, y, z) => ((14 - z) * 64 + y) * 64 + x), /mirrored head to foot/],
  ['transposed', read((x, y, z) => (z * 64 + x) * 64 + y), /transposed\./],
  [
    'shifted along the bed',
    ({ grid }) => ({ grid: movedBy(grid, [0, 0, 33]) }),
    /does not lie on the body.*along the axis/,
  ],
  ['for 70 keV', scaled(2), /energy of a CT/],
  ['a density', scaled(10), /mask, a density/],
  ['empty', scaled(0), /attenuates nothing/],
]) {
  sharedTest(`a map that is ${name} is pointed out`, async () => {
    expect(await warningsOf({ mu: await mapWith(change) })).toContainEqual(expect.stringMatching(said))
  })
}

sharedTest('a map that lies nowhere near, or is tiny, is refused', async () => {
  const resized = (spacingMm, shiftMm) => mapWith(({ grid }) => ({ grid: movedBy({ ...grid, spacingMm }, shiftMm) }))
  const [far, tiny] = [await resized([5.1, 5.1, 6], [0, 0, 900]), await resized([0.5, 0.5, 0.6], [144, 144, -38])]
  expect(await refusal(far, (mu) => study({ mu }))).toMatch(/covers none.*--centre-images/)
  expect(await refusal(tiny, (mu) => study({ mu }))).toMatch(/does not lie on the body/)
  expect(await warningsOf({ mu: far, centreImages: true })).toEqual([])
})

sharedTest('a grid that is too small or too short is pointed out', async () => {
  const sized = (spacingMm, shiftMm) => mapWith(({ grid }) => ({ grid: movedBy({ ...grid, spacingMm }, shiftMm) }))
  expect(await warningsOf({ gridLike: await sized([2, 2, 6], [97, 97, 0]) })).toEqual([
    expect.stringMatching(/across.*only 128 mm/),
  ])
  expect(await warningsOf({ gridLike: await sized([5, 5, 2], [0, 0, -28]) })).toEqual([
    expect.stringMatching(/along.*only 30 mm/),
  ])
})

sharedTest('counts that hold the correction already are found without a word in their header', async () => {
  expect(await warningsOf({}, ring3d('unattenuated.hs'))).toEqual([expect.stringMatching(/fit far better without/)])
})

sharedTest('what a header says is corrected survives a copy, and is not corrected again in silence', async () => {
  const scan = await sinogramWith((count) => count, { corrected: ['normalisation', 'randoms'] })
  expect(await warningsOf({}, scan)).toEqual([])
  expect(await warningsOf({ norm: await perLor(() => 1), randoms: await perLor(() => 0) }, scan)).toEqual([
    expect.stringMatching(/normalisation correction has been applied/),
    expect.stringMatching(/randoms correction has been applied/),
  ])
})

sharedTest("an efficiency is checked against the counts' own pattern", async () => {
  const gains = randomValues(47 * 64 * 55, 1).map((value) => 0.8 + 0.4 * value)
  const [scan, file] = [
    await sinogramWith((count, bin) => count * gains[Math.floor(bin / TOF_BINS)]),
    await perLor((_, lor) => gains[lor]),
  ]
  expect(await warningsOf({ efficiency: file }, scan)).toEqual([])
  expect(await warningsOf({ norm: file }, scan)).toEqual([expect.stringMatching(/inverse.*as --efficiency/)])
  expect(await warningsOf({ efficiency: file })).toEqual([expect.stringMatching(/do not show the pattern/)])
})

sharedTest('attenuation factors are a fine efficiency only where nothing else corrects attenuation', async () => {
  const efficiency = ring3d('attenuation_factors.hs')
  expect(await warningsOf({ efficiency, mu: undefined })).toEqual([expect.stringMatching(/No attenuation map/)])
  expect(await warningsOf({ efficiency, method: 'mlaas', mu: undefined })).toEqual([
    expect.stringMatching(/corrected twice/),
  ])
})

sharedTest('a dead TOF bin takes the mean of its neighbours, at the mean efficiency', async () => {
  const gain = (bin) => [1, 1, 1, 0.5, 0, 1.5, 1, 1, 1][bin % TOF_BINS]
  const { measurement } = await study(
    { efficiency: await sinogramWith((_, bin) => gain(bin)), mu: undefined },
    await sinogramWith((_, bin) => (bin % TOF_BINS) * gain(bin)),
  )
  const view = new Float32Array(47 * 55 * TOF_BINS)
  measurement.counts.readView(3, view)
  expect([measurement.efficiency[7], ...view.subarray(0, TOF_BINS)]).toEqual([1, 0, 1, 2, 3, 4, 5, 6, 7, 8])
})

sharedTest('rounding below zero counts as 0, and anything more, or NaN among counts, is refused', async () => {
  const centre = (23 * 64 * 55 + 27) * TOF_BINS + 4
  const holding = (value) => sinogramWith((count, bin) => (bin === centre ? value : count / 10))
  expect(await warningsOf({ background: await holding(-1e-28) })).toEqual([])
  expect(await refusal(await holding(-0.01), (background) => study({ background }))).toMatch(
    /negative.*-0.01 at plane 23/,
  )
  expect(await refusal(await holding(NaN), (background) => study({ background }))).toMatch(/NaN.*at plane 23/)
  expect(await refusal(await perLor(() => -1), (norm) => study({ norm }))).toMatch(/tiny or huge on 165,440 LORs/)
})
