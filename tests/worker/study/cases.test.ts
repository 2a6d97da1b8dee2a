// The inputs of ../shared/cases, each with the answer that its README gives.
import { join } from 'node:path'
import { expect } from 'vitest'
import { rangeOf, sumOf } from '../../../src-shared/scan/volume'
import { mapFiles } from '../../../src-shared/settings/fields'
import { reconstructionSchema } from '../../../src-shared/settings/reconstruction'
import { simulationSchema } from '../../../src-shared/settings/simulation'
import { describeInput } from '../../../src-worker/formats/describe'
import { openAll, openImage } from '../../../src-worker/formats/open'
import { reconstructInto } from '../../../src-worker/run/reconstruct'
import { simulateInto } from '../../../src-worker/simulation/scan-folder'
import { valuesOf } from '../../support/cli'
import { refusal } from '../../support/format-fixtures'
import { scratchFolders, sharedPath, sharedTest } from '../../support/shared-data'

const scratch = scratchFolders()
const at = (...path) => sharedPath('../cases', ...path)
const [SCAN, MAP] = ['../small-scan/prompts.hs', '../small-scan/mu.hv']
const own = (file) => ({ mu: file, gridLike: file })

/** A warning must match each of `said`, and there must be no other. */
function expectWarnings(warnings, said) {
  expect(warnings).toEqual(said.map((words) => expect.stringMatching(words)))
}

async function osem(name, { scan = SCAN, ...given }) {
  const chosen = { method: 'osem', solver: 'em', iterations: 10, mapIterations: 1, gridLike: MAP, mu: MAP, ...given }
  const settings = mapFiles(reconstructionSchema, chosen, (file) => at(name, file))
  const folder = scratch()
  const cpu = reconstructionSchema.parse({ ...settings, backend: 'cpu', threads: 1 })
  const { warnings } = await reconstructInto(folder, at(name, scan), cpu)
  return { warnings, activity: await valuesOf(folder, 'activity.nii.gz') }
}

const scan = 'prompts.hs'
const efficiency = 'efficiency.hs'
const ring3d = { scan: '../../data/stir/ring3d/prompts.hs', iterations: 3 }
const swapped = { scan, efficiency, additive: 'additive.hs' }
const dead = /124 LORs of 1,984. They are left out/

for (const [name, settings, total, ...said] of [
  ['small-scan', {}, 653],
  ['stir-nifti-z-origin', { ...ring3d, ...own('mu.nii.gz') }, 20631, /centred along the axis, by 42 mm/],
  ['stir-nifti-z-origin', { ...ring3d, mu: 'mu.nii.gz', gridLike: '../../data/stir/ring3d/mu.hv' }, 20631, /by 42 mm/],
  ['grid-off-centre', own('mu-table-height.nii.gz'), 311, /misses .* 150 mm off/, /does not lie on the body/],
  ['grid-off-centre', { ...own('mu-table-height.nii.gz'), centreImages: true }, 653],
  ['grid-off-centre', { ...own('mu-corner.hv'), centreImages: true }, 653],
  ['castor-image', own('mu.hdr'), 653],
  ['mu-units', { mu: 'mu-per-mm.hv' }, 141, /1\/mm/],
  ['nifti-sform-unit-scale', { mu: 'mu.nii.gz' }, 653, /1 x 1 x 1 mm .* 12 x 12 x 12 mm/, /resampled/],
  ['mult-swapped', { ...swapped, sirfMult: 'mult_factors.hs' }, 653],
  ['mult-swapped', { ...swapped, stirMult: 'mult_factors.hs' }, 471, /above 1.*--sirf-mult/],
  [
    'mult-swapped',
    { ...swapped, efficiency: 'mult_factors.hs', sirfMult: 'mult_factors.hs' },
    3884,
    /twice/,
    /all 1/,
    /better without/,
  ],
  ['prompts-already-corrected', { scan, mu: undefined }, 652, /No attenuation map/],
  ['norm-with-tof-bins', { scan: 'prompts-flat.hs', norm: 'norm-flat.hs' }, 653],
  ['norm-with-tof-bins', { scan, norm: 'norm.hs' }, 653, /differs between TOF bins/],
  ['norm-dead-bins', { scan, norm: 'norm-zero.hs' }, 653],
  ...['inf', 'nan', 'negative', 'huge'].map((kind) => ['norm-dead-bins', { scan, norm: `norm-${kind}.hs` }, 653, dead]),
  ['additive-nan', { ...swapped, sirfMult: 'mult.hs' }, 654],
  ['background-rounding-negative', { scan, efficiency, background: 'background.hs' }, 654, /count as 0/],
  ['metaimage-nrrd-analyze', own('analyze.hdr'), 653, /position and axes are unknown/],
  ['metaimage-nrrd-analyze', own('mu.nrrd'), 653],
  ['interfile-33', own('int16.h33'), 653],
]) {
  sharedTest(`${name} with ${JSON.stringify(settings)} gives ${total}`, async () => {
    const { warnings, activity } = await osem(name, settings)
    expect(Math.abs(sumOf(activity) / total - 1)).toBeLessThan(0.005)
    expectWarnings(warnings, said)
  })
}

for (const [name, settings, cause] of [
  ['grid-off-centre', own('mu-corner.hv'), /does not lie on the body.*--centre-images/],
  ['mu-units', { mu: 'mu-times-10000.hv' }, /scaled, by 10000.*Hounsfield/],
  ['prompts-already-corrected', { scan }, /attenuation correction has been applied/],
]) {
  sharedTest(`${name} with ${JSON.stringify(settings)} is refused`, async () => {
    expect(await refusal(name, () => osem(name, settings))).toMatch(cause)
  })
}

sharedTest('mu-elsewhere-mirrored is moved with its axes kept', async () => {
  for (const mu of ['mu-ras.nii.gz', 'mu-lps.nii.gz']) {
    const { warnings, activity } = await osem('mu-elsewhere-mirrored', { mu })
    expect([sumOf(activity), 100 * rangeOf(activity)[1]].map(Math.round)).toEqual([653, 431])
    expectWarnings(warnings, [/lies elsewhere.*axes keep their directions/])
  }
})

sharedTest('a norm that repeats itself in each TOF bin gives the image of one without them', async () => {
  const image = async (norm) => (await osem('norm-with-tof-bins', { scan: 'prompts-flat.hs', norm })).activity
  expect(await image('norm-flat.hs')).toEqual(await image('norm-no-tof.hs'))
})

async function simulated(name, ct, tubeVoltage) {
  const [folder, files] = [scratch(), { activity: at(name, 'pet.nii.gz'), ct: at(name, ct) }]
  const settings = simulationSchema.parse({ ...files, tubeVoltage })
  const { warnings } = await simulateInto(folder, settings, { backend: 'cpu', threads: 1 }, () => {})
  return { warnings, sum: sumOf(await valuesOf(join(folder, 'truth/attenuation-map.nii.gz'))) }
}

for (const [name, ct, kv, sum, tolerance, ...said] of [
  ['ct-offset-1024', 'ct.nii.gz', 120, 51.7, 0.002],
  ['ct-padding-value', 'ct', undefined, 51.7, 0.002],
  ['ct-gantry-tilt', 'ct', undefined, 54, 0.05, /tilted by 15 degrees/],
]) {
  sharedTest(`the map from ${name}/${ct} sums to ${sum}`, async () => {
    const found = await simulated(name, ct, kv)
    expect(Math.abs(found.sum / sum - 1)).toBeLessThan(tolerance)
    expectWarnings(found.warnings, said)
  })
}

sharedTest('a CT with an offset of 1024 is refused', async () => {
  expect(await refusal('ct-plus-1024.nii.gz', (ct) => simulated('ct-offset-1024', ct, 120))).toMatch(
    /no air.*offset by about 1,000/,
  )
})

const about = (value) => expect.closeTo(value, 2)
const theMap = { shape: [31, 31, 2], spacingMm: [12, 12, 12], sum: about(52.056), warnings: [] }
const rescaled = { min: -10, max: 47.5, sum: 450, warnings: [] }
const filled = (...values) => values.map((value) => ({ min: about(value), max: about(value), warnings: [] }))

for (const [path, ...expected] of [
  ['interfile-rescale-ignored/nud.hv', rescaled],
  ['interfile-rescale-ignored/data-rescale.hv', rescaled],
  ['interfile-starting-block/mu.hv', theMap],
  ['castor-image/mu.hdr', { ...theMap, originMm: [-180, -180, 6] }],
  ...['short.hdr', 'long.hdr'].map((name) => [`castor-short-float/${name}`, theMap]),
  ...['float.h33', 'int16.h33', 'float.i33', 'stir.ahv'].map((name) => [`interfile-33/${name}`, theMap]),
  ...['mu.mhd', 'mu.raw', 'mu.nrrd'].map((name) => [
    `metaimage-nrrd-analyze/${name}`,
    { ...theMap, originMm: [-180, -180, -6] },
  ]),
  ...['hdr', 'img'].map((ending) => [
    `metaimage-nrrd-analyze/analyze.${ending}`,
    { ...theMap, warnings: [expect.stringMatching(/Analyze/)] },
  ]),
  ['siemens-other-headers/umap.v.hdr', { ...theMap, units: '1/cm' }],
  ['siemens-other-headers/umap.mhdr', { ...theMap, format: expect.stringMatching(/umap\.v\.hdr.*main header/) }],
  ['stir-parametric/patlak.hv', ...filled(0.02, 0.6)],
  ['stir-parametric/patlak-16-frames.hv#slope', ...filled(0.02)],
  ['stir-parametric/patlak-16-frames.hv#intercept', ...filled(0.6)],
  ['stir-multi-header/dynamic.txt', ...filled(1, 2)],
  ['stir-multi-header', ...filled(1, 2)],
  ['dynamic-index-against-time/pet', ...filled(100, 200, 300)],
]) {
  sharedTest(`${path} is read`, async () => {
    expect(await Promise.all((await openAll(at(path))).inputs.map(describeInput))).toMatchObject(expected)
  })
}

for (const [path, cause] of [
  ['ecat7/image.v', /ECAT 7.*Convert it/],
  ['siemens-other-headers/norm.n.hdr', /normalisation components.*Expand/],
  ['stir-template-message/template.hs', /template, with geometry but no values/],
]) {
  sharedTest(`${path} is named for what it is`, async () => expect(await refusal(at(path))).toMatch(cause))
}

for (const [path, ...said] of [
  ['suv-utc-offset/pet'],
  ['suv-injection-times-disagree/pet', /disagree by 1 h.*uses RadiopharmaceuticalStartTime/],
  ['suv-injection-times-disagree/pet-midnight', /disagree by 10 h/],
]) {
  sharedTest(`${path} has an uptake time of one hour`, async () => {
    const image = await openImage(at(path))
    expect(rangeOf((await image.readSuv()).values)[1]).toBeCloseTo(1.461, 3)
    expectWarnings(image.warnings, said)
  })
}
