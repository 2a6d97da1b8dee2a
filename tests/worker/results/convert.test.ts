import { execFileSync, spawnSync } from 'node:child_process'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readWhole } from '../../../src-shared/scan/sinogram'
import { indexAt, LPS_AXES, positionOf } from '../../../src-shared/scan/volume'
import { dicomWriter } from '../../../src-worker/formats/dicom/write'
import { writeNifti } from '../../../src-worker/formats/nifti/write'
import { writeNpy } from '../../../src-worker/formats/numpy/npy'
import { openImage, openSinogram } from '../../../src-worker/formats/open'
import { convertInto } from '../../../src-worker/results/export/convert'
import { mlaas, succeeds, valuesOf } from '../../support/cli'
import { checkedTest, PYTHON } from '../../support/checkers'
import { scratchFolders, sharedPath, sharedTest } from '../../support/shared-data'

async function writeDicomSeries(folder, { grid, values }, options) {
  const write = await dicomWriter(folder, { grid, isSigned: values.some((value) => value < 0) }, options)
  await write(values)
}

const scratch = scratchFolders()

// prettier-ignore
const AXES = {
  plain: LPS_AXES,
  flipped: [[-1, 0, 0], [0, 1, 0], [0, 0, 1]],
  permuted: [[0, 0, -1], [1, 0, 0], [0, 1, 0]],
  oblique: [[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, -1]],
}

/** No two voxels are alike, and the slices differ ten thousandfold. */
function lopsided(axes = LPS_AXES, lowest = 1) {
  const grid = { size: [5, 4, 3], spacingMm: [2, 3.25, 4.5], originMm: [-31.5, 12.25, -407], axes }
  const values = Float32Array.from({ length: 60 }, (_, n) => (lowest + (n % 20)) * 1e4 ** (Math.floor(n / 20) - 2))
  return { grid, values }
}

async function saved(volume) {
  const path = join(scratch(), 'in.nii')
  await writeNifti(path, volume)
  return path
}

async function converted(path, format, name, options = {}) {
  const folder = scratch()
  await convertInto(folder, path, { format, name, ...options }, {})
  return join(folder, name)
}

function voxelsOf({ grid, values }) {
  const [columns, rows] = grid.size
  const indexOf = (n) => [n % columns, Math.floor(n / columns) % rows, Math.floor(n / columns / rows)]
  return Array.from(values, (value, n) => [...positionOf(grid, indexOf(n)), value])
}

function expectSamePlaces(voxels, { grid, values }) {
  expect(voxels).toHaveLength(values.length)
  for (const [x, y, z, value] of voxels) {
    const index = indexAt(grid, [x, y, z])
    for (const at of index) expect(at).toBeCloseTo(Math.round(at), 3)
    const [i, j, k] = index.map(Math.round)
    expect(value / values[i + grid.size[0] * (j + grid.size[1] * k)]).toBeCloseTo(1, 3)
  }
}

const CASES = [
  ...Object.keys(AXES).flatMap((axes) => [
    [axes, 'nifti', 'out.nii.gz'],
    [axes, 'dicom', ''],
  ]),
  ...['plain', 'flipped', 'permuted'].map((axes) => [axes, 'interfile', 'out.hv']),
]
test.each(CASES)('a volume with %s axes comes back from %s', async (axes, format, name) => {
  const volume = lopsided(AXES[axes])
  const image = await openImage(await converted(await saved(volume), format, name, { units: 'Bq/ml' }))
  expectSamePlaces(voxelsOf(await image.read()), volume)
  expect(image.units).toBe('Bq/ml')
})

test('.npy keeps the order of the voxels', async () => {
  const image = await openImage(await converted(await saved(lopsided()), 'npy', 'out.npy'))
  expect(image.grid.size).toEqual([5, 4, 3])
  expect((await image.read()).values).toEqual(lopsided().values)
})

checkedTest('pydicom and nibabel find each value at its place, and dciodvfy finds no error', async () => {
  for (const [volume, units] of [
    [lopsided(AXES.oblique), 'SUV'],
    [lopsided(AXES.permuted, -7.5), '1/cm'],
  ]) {
    const path = await saved(volume)
    const series = await converted(path, 'dicom', '', { units })
    for (const written of [series, await converted(path, 'nifti', 'out.nii.gz')]) {
      expectSamePlaces(JSON.parse(execFileSync(PYTHON, [join(import.meta.dirname, 'read-back.py'), written])), volume)
    }
    const { stderr } = spawnSync('dciodvfy', [join(series, 'slice-00002.dcm')], { encoding: 'utf8' })
    expect(stderr).toContain('PETImage')
    expect(stderr).not.toContain('Error')
  }
})

test('a patient is named only on request, and never in what is printed', async () => {
  const source = scratch()
  const identity = { PatientName: 'Müller^Zoë', PatientID: 'MRN4711', PatientBirthDate: '19570203' }
  await writeDicomSeries(source, lopsided(), { identity, studyUid: '1.2.3.44', frameOfReference: '1.2.3.55' })
  const secrets = [...Object.values(identity), '1.2.3.44', '1.2.3.55']
  async function found(...options) {
    const out = scratch()
    const { stdout, stderr } = await succeeds('convert', source, out, ...options)
    expect(secrets.filter((secret) => (stdout + stderr).includes(secret))).toEqual([])
    return secrets.filter((secret) => readFileSync(join(out, 'slice-00001.dcm')).includes(secret))
  }
  expect(await found()).toEqual([])
  expect(await found('--like', source)).toEqual(['1.2.3.44', '1.2.3.55'])
  expect(await found('--like', source, '--keep-identity')).toEqual(secrets)
})

test('nothing is replaced unasked, and a refusal leaves nothing behind', async () => {
  const [path, folder] = [await saved(lopsided()), scratch()]
  writeFileSync(join(folder, 'a.v'), 'mine')
  for (const [cause, name, ...options] of [
    [/a\.v already exists/, 'a.hv'],
    [/which format/, 'a.png'],
    [/is an image/, 'a.hs'],
    [/not a DICOM PET/, 'a.nii', '--suv'],
    [/cannot hold values in HU/, 'a.zip', '--units', 'HU'],
  ]) {
    const { code, stderr } = await mlaas('convert', path, join(folder, name), ...options)
    expect([code, stderr]).toEqual([2, expect.stringMatching(cause)])
  }
  expect(readdirSync(folder)).toEqual(['a.v'])
  expect(readFileSync(join(folder, 'a.v'), 'utf8')).toBe('mine')
  await succeeds('convert', path, join(folder, 'a.hv'), '--overwrite')
  expect(await valuesOf(folder, 'a.hv')).toHaveLength(60)
})

test('a shorter series replaces all of a longer one', async () => {
  const [folder, { grid, values }] = [scratch(), lopsided()]
  await writeDicomSeries(folder, { grid: { ...grid, size: [5, 2, 6] }, values })
  await succeeds('convert', await saved(lopsided()), folder, '--overwrite')
  expect(readdirSync(folder)).toHaveLength(3)
})

sharedTest("STIR's sinogram comes back through .npy and Interfile", async () => {
  const path = sharedPath('stir/ring3d/prompts.hs')
  const original = await openSinogram(path)
  const back = await openSinogram(await converted(await converted(path, 'npy', 'a.npy'), 'interfile', 'b.hs'))
  expect(back.scanner.segments).toEqual(original.scanner.segments)
  expect(Buffer.from(readWhole(back).buffer).equals(Buffer.from(readWhole(original).buffer))).toBe(true)
})

sharedTest("a result's attenuation sinogram becomes STIR's attenuation factors", async () => {
  const out = scratch()
  await succeeds('reconstruct', sharedPath('stir/ring2d/prompts.hs'), '--solver', 'em', '--iterations', 1, '-o', out)
  const stir = await openSinogram(sharedPath('stir/ring2d/attenuation_factors.hs'))
  const factors = readWhole(stir)
  const sinogram = factors.map((factor) => (factor === 1 ? NaN : -Math.log(factor)))
  await writeNpy(join(out, 'attenuation-sinogram.npy'), sinogram, stir.stored.shape.slice(0, 3))
  const { stderr } = await succeeds('convert', join(out, 'attenuation-sinogram.npy'), join(out, 'af.hs'))
  expect(stderr).toMatch(/factor is 1.*undetermined LORs/)
  const ours = await openSinogram(join(out, 'af.hs'))
  expect([ours.scanner.tof, ours.scanner.radiusMm]).toEqual([null, stir.scanner.radiusMm])
  expect(readWhole(ours).every((factor, n) => Math.abs(factor - factors[n]) < 1e-6)).toBe(true)
})

sharedTest('a reconstruction of a real chest lies where its PET lies', async () => {
  const [scan, out] = [scratch(), scratch()]
  const [pet, ct] = ['PET', 'CT'].map((name) => sharedPath('public/petct-thorax', name))
  await succeeds('simulate', '--activity', pet, '--ct', ct, '-o', scan)
  const settings = ['--solver', 'em', '--method', 'osem', '--subsets', 8, '--iterations', 1, '--map-iterations', 1]
  await succeeds('reconstruct', scan, ...settings, '--mu', join(scan, 'truth/attenuation-map.nii.gz'), '-o', out)
  await succeeds('convert', join(out, 'activity.nii.gz'), join(out, 'series'), '--like', pet)
  const [ours, theirs] = await Promise.all([join(out, 'series'), pet].map((path) => openImage(path)))
  expect(ours.frameOfReference).toBe(theirs.frameOfReference)

  // Squares weigh the hot organs, which lie off the middle: a mirrored image would show.
  async function hotCentreMm(image) {
    const voxels = voxelsOf(await image.read())
    const sum = (term) => voxels.reduce((total, voxel) => total + term(voxel) * voxel[3] ** 2, 0)
    return [0, 1, 2].map((c) => sum((voxel) => voxel[c]) / sum(() => 1))
  }
  const [a, b] = [await hotCentreMm(ours), await hotCentreMm(theirs)]
  expect(Math.hypot(...a.map((mm, c) => mm - b[c]))).toBeLessThan(4)
})
