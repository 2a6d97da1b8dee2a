import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { InputError } from '../../../src-shared/errors'
import { defaultGrid, patientGrid } from '../../../src-shared/scan/placement'
import { sinogramShape } from '../../../src-shared/scan/scanner'
import { readWhole } from '../../../src-shared/scan/sinogram'
import { centredGrid, type Grid, indexAt, sameGrid, sumOf, voxelCount } from '../../../src-shared/scan/volume'
import { SCANNER_NAMES, simulationSchema } from '../../../src-shared/settings/simulation'
import { writeNifti } from '../../../src-worker/formats/nifti/write'
import { openImage, openSinogram } from '../../../src-worker/formats/open'
import { openObject } from '../../../src-worker/simulation/open-object'
import { namedPhantom, phantomObject } from '../../../src-worker/simulation/phantom-object'
import { partsOf } from '../../../src-worker/simulation/phantoms/phantom'
import { cylinder, intersection, zBetween } from '../../../src-worker/simulation/phantoms/solids'
import { simulateInto } from '../../../src-worker/simulation/scan-folder'
import { planScan } from '../../../src-worker/simulation/scan-plan'
import { simulateInMemory } from '../../../src-worker/simulation/simulate'
import { scratchFolders, sharedPath, sharedTest } from '../../support/shared-data'
import { l2Error } from '../../support/systems'

const newFolder = scratchFolders()
const settingsOf = (given: object) => simulationSchema.parse(given)
const readImage = async (...path: string[]) => (await openImage(join(...path))).read()

async function run(given: object, threads = 1) {
  const folder = newFolder()
  const progress: number[] = []
  const result = await simulateInto(folder, settingsOf(given), { threads }, (done, all) => progress.push(done / all))
  return { ...result, folder, progress }
}

describe('scanners', () => {
  const plan = (given: object) => planScan(namedPhantom('torso'), settingsOf(given))

  test('every listed name gives a scanner with TOF', () => {
    for (const scanner of SCANNER_NAMES) expect(plan({ scanner }).scanner.tof?.bins).toBeGreaterThan(9)
  })

  test.each([
    [{ scanner: 'Vision 600' }, [815, 50, 520, 33]],
    [{ scanner: 'siemens-mct' }, [621, 168, 400, 13]],
    [{ scanner: 'mct', planes: 1, viewMashing: 4, radialBins: 200 }, [1, 84, 200, 13]],
    [{ scanner: 'paper-256' }, [1, 256, 256, 10]],
  ])('%o records %o', (given, shape) => expect(sinogramShape(plan(given).scanner)).toEqual(shape))

  test('a phantom shrinks into a narrow field', () => {
    const { object, warnings } = plan({ scanner: 'paper-64' })
    expect(object.extent.radiusMm).toBeLessThan(150)
    expect(warnings.join()).toMatch(/scaled to 85%/)
  })
})

test.each([{ planes: 2 }, { scanner: 'paper-64' }, { scanner: 'mct', planes: 1, viewMashing: 24, radialBins: 121 }])(
  'a water cylinder gives chord * exp(-mu chord) on %o',
  async (given) => {
    const parts = partsOf({ activity: 1, muPerCm: 0.096 }, intersection(cylinder(0, 0, 60), zBetween(-50, 50)))
    const settings = settingsOf(given)
    const plan = planScan(phantomObject({ parts, radiusMm: 60, scanLengthMm: 20 }), settings)
    const { prompts, truth } = await simulateInMemory(plan, settings, { threads: 1 })
    const [planes, views, radialBins, tofBins] = sinogramShape(plan.scanner)
    const offsetMm = (plan.scanner.radialSpacingMm ?? 0) * ((radialBins >> 1) - (radialBins - 1) / 2)
    const chordMm = 2 * Math.sqrt(60 ** 2 - offsetMm ** 2)
    const values = readWhole(prompts)
    for (let row = 0; row < planes * views; row++) {
      const lor = row * radialBins + (radialBins >> 1)
      const trues = sumOf(values.subarray(lor * tofBins, (lor + 1) * tofBins))
      expect(truth.attenuationSinogram[lor] / (0.0096 * chordMm)).toBeCloseTo(1, 1.7)
      expect(trues / (chordMm * Math.exp(-0.0096 * chordMm))).toBeCloseTo(1, 1.7)
    }
  },
)

describe('counts', () => {
  const base = { phantom: 'synthetic', scanner: 'paper-64' }

  test('prompts are Poisson around calibration * trues + background', async () => {
    const clean = readWhole(await openSinogram((await run(base)).folder))
    const { folder, totalCounts, files, progress } = await run({ ...base, counts: 1e6, backgroundFraction: 0.3 })
    const sinogram = await openSinogram(folder)
    const prompts = readWhole(sinogram)
    const background = readWhole(await openSinogram(join(folder, 'background.npy')))
    expect(sinogram.calibration * sumOf(clean)).toBeCloseTo(7e5, -1)
    expect(sumOf(background)).toBeCloseTo(3e5, -1)
    expect(totalCounts).toBe(sumOf(prompts))
    const means = clean.map((trues, i) => sinogram.calibration * trues + background[i])
    expect(sumOf(means.map((mean, i) => (prompts[i] - mean) ** 2 / mean)) / means.length).toBeCloseTo(1, 1.3)
    for (const file of files) expect(readFileSync(join(folder, file)).length).toBeGreaterThan(0)
    expect([progress[0], progress.at(-1)]).toEqual([0, 1])
  })

  test.each([base, { phantom: 'synthetic', planes: 2 }])('the seed alone decides the bytes of %o', async (given) => {
    const bytes = async (seed: number, threads: number) =>
      readFileSync(join((await run({ ...given, counts: 1e6, seed }, threads)).folder, 'prompts.npy'))
    const first = await bytes(5, 1)
    expect(first.equals(await bytes(5, 3))).toBe(true)
    expect(first.equals(await bytes(6, 1))).toBe(false)
  })
})

describe('images', () => {
  const grid = centredGrid([10, 10, 4], [5, 5, 3], [40, -20, 300])

  async function image(value: (voxel: number) => number, on: Grid = grid) {
    const path = join(newFolder(), 'image.nii')
    await writeNifti(path, { grid: on, values: Float32Array.from({ length: voxelCount(on) }, (_, i) => value(i)) })
    return path
  }

  test.each([4, 1])('the truth of %d planes overlays the patient', async (planes) => {
    const activity = await image((i) => (i === 0 ? -1 : i))
    const { folder, warnings } = await run({ activity, ct: await image(() => -500), tubeVoltage: 100, planes })
    expect(warnings).toEqual([/negative in 1 voxel/, /no soft tissue/].map((text) => expect.stringMatching(text)))
    const { scanner, placement } = await openSinogram(folder)
    const truth = await readImage(folder, 'truth/activity.nii.gz')
    expect(sameGrid(truth.grid, patientGrid(defaultGrid(scanner), placement))).toBe(true)
    // Voxel (9, 0, 2) of the patient, in a corner.
    const [x, y, z] = indexAt(truth.grid, [62.5, -42.5, 301.5])
    const voxel = (z * truth.grid.size[1] + y) * truth.grid.size[0] + x
    expect(truth.values[voxel]).toBe(209)
    expect((await readImage(folder, 'truth/attenuation-map.nii.gz')).values[voxel]).toBeCloseTo(0.048, 6)
  })

  test('slices that the attenuation map does not reach are left out', async () => {
    const mu = await image(() => 0.096, centredGrid([10, 10, 2], [5, 5, 3], [40, -20, 303]))
    const { extent, warnings } = await openObject({ activity: await image(() => 1), mu })
    expect(extent).toMatchObject({ slices: 2, centreMm: [40, -20, 303] })
    expect(warnings.join()).toMatch(/reaches 2 of the activity's 4 slices/)
  })

  test('a small source beside the body is kept', async () => {
    const wide = centredGrid([60, 60, 4], [5, 5, 3], [40, -20, 300])
    const inBody = (i: number) => Math.hypot((i % 60) - 29.5, (Math.floor(i / 60) % 60) - 29.5) < 15
    const activity = await image((i) => (inBody(i) || i === 30 ? 1 : 0), wide)
    const object = await openObject({ activity, mu: await image((i) => (inBody(i) ? 0.096 : 0), wide) })
    expect(object.sample(wide).activity[30]).toBe(1)
  })

  test('bad input is refused with its cause', async () => {
    const [activity, mu, ct] = [await image(() => 1), await image(() => 0.096), await image(() => -500)]
    const wide = centredGrid(grid.size, [50, 50, 3], [40, -20, 300])
    const cases: [object, RegExp][] = [
      [{}, /Say what to scan/],
      [{ phantom: 'nema', activity, mu }, /not both/],
      [{ activity }, /exactly one of/],
      [{ activity, mu, ct }, /exactly one of/],
      [{ activity, mu: ct }, /not an attenuation map in 1\/cm/],
      [{ activity, ct: mu }, /not in Hounsfield units/],
      [{ activity: await image((i) => (i === 7 ? NaN : 1)), mu }, /NaN or infinite in 1 voxel/],
      [{ activity: await image(() => 0), mu }, /no activity/],
      [{ activity, mu: await image(() => 0.096, centredGrid([4, 4, 4], [5, 5, 3])) }, /does not overlap/],
      [{ activity, mu: await image(() => 0.096, wide), scanner: 'paper-64' }, /does not fit/],
      [{ activity, mu, planes: 5 }, /only 4 planes/],
      [{ phantom: 'nema', scanner: 'paper-65' }, /no scanner "paper-65"/],
      [{ phantom: 'nema', span: 3 }, /--span is for ring scanners/],
      [{ phantom: 'nema', scanner: 'mct', maxRingDifference: 55 }, /at most 54/],
    ]
    for (const [given, message] of cases) {
      const error = await run(given).catch((thrown) => thrown)
      expect(error).toBeInstanceOf(InputError)
      expect(error.message).toMatch(message)
    }
  })

  sharedTest('a real chest keeps its voxels, and its activity lies in tissue', async () => {
    const [activity, ct] = ['PET', 'CT'].map((series) => sharedPath('public/petct-thorax', series))
    const { folder, warnings } = await run({ activity, ct, planes: 2 })
    expect(warnings).toEqual([
      expect.stringContaining("24 of the scan's 263 slices"),
      expect.stringMatching(/frame-of-reference/),
    ])
    const truth = await readImage(folder, 'truth/activity.nii.gz')
    const pet = await readImage(activity)
    const [x, y, z] = indexAt(pet.grid, truth.grid.originMm).map(Math.round)
    const n = truth.grid.size[0]
    const cropped = truth.values.map(
      (_, i) => pet.values[((z + Math.floor(i / n / n)) * 128 + y + (Math.floor(i / n) % n)) * 128 + x + (i % n)],
    )
    expect(l2Error(truth.values, cropped)).toBeLessThan(0.005)
    const mu = (await readImage(folder, 'truth/attenuation-map.nii.gz')).values
    const meanMu = sumOf(mu.map((value, i) => value * truth.values[i])) / sumOf(truth.values)
    expect(meanMu).toBeGreaterThan(0.07)
    expect(meanMu).toBeLessThan(0.1)
  })
})
