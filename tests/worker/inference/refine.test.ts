import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { copyFileSync, cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { beforeAll, expect, test, vi } from 'vitest'
import { centredGrid, positionOf, sumOf } from '../../../src-shared/scan/volume'
import { writeNifti } from '../../../src-worker/formats/nifti/write'
import { openImage } from '../../../src-worker/formats/open'
import { readModelCard } from '../../../src-worker/inference/model-card'
import { whyNotLoaded } from '../../../src-worker/inference/network'
import { refineMap } from '../../../src-worker/inference/refine-map'
import { mlaas, reportIn, startMlaas, succeeds, valuesOf } from '../../support/cli'
import { scratchFolders } from '../../support/shared-data'
import { l2Error, randomValues } from '../../support/systems'
import { button, cell, drop, openWindow, runCard, runStates, soon, windowTest } from '../../support/window'

const scratch = scratchFolders()
const MU = { quantity: 'mu', unit: '1/cm' }
const CARD = {
  dimensions: 2,
  channels: [{ quantity: 'activity', normalisation: 'max' }, MU],
  output: { ...MU, offset: -2, scale: 20 },
  margin: 2,
}

function modelFile(name, changes) {
  const path = join(scratch(), 'model.onnx')
  copyFileSync(join(import.meta.dirname, `${name}.onnx`), path)
  writeFileSync(path.replace('.onnx', '.json'), JSON.stringify({ ...CARD, ...changes }))
  return path
}

const grid = centredGrid([37, 29, 19], [4, 4, 4])
const [activity, mu] = [1, 2].map((seed) => ({
  grid,
  values: randomValues(37 * 29 * 19, seed).map((value) => value / seed ** 3),
}))
async function refined(name, changes, map = mu) {
  const path = modelFile(name, changes)
  return (await refineMap({ path, card: readModelCard(path), threads: 1 }, { ...activity, grid: map.grid }, map)).values
}

test.each([
  ['2d', '2d', { tile: [11, 14] }],
  ['2d', '2d-fixed', {}],
  ['3d', '3d', { dimensions: 3, tile: [12, 9, 10] }],
  ['3d', '3d-fixed', { dimensions: 3 }],
  ['pooled', 'pooled', { multiple: 2, margin: 4, tile: [18, 16] }],
])('%s on the whole volume equals %s in tiles', async (whole, tiled, changes) => {
  const expected = await refined(whole, { ...changes, tile: undefined })
  expect(l2Error(await refined(tiled, changes), expected)).toBeLessThan(1e-6)
  // Without a margin the seams show, so the comparison can fail.
  expect(l2Error(await refined(tiled, { ...changes, margin: 0 }), expected)).toBeGreaterThan(1e-5)
})

test('units, orientation and voxel size are undone on the way back', async () => {
  const flipped = {
    ...grid,
    axes: [
      [-1, 0, 0],
      [0, 1, 0],
      [0, 0, -1],
    ],
  }
  const ramp = (_, n) =>
    0.1 +
    2e-4 *
      positionOf(flipped, [n % 37, Math.floor(n / 37) % 29, Math.floor(n / 37 / 29)]).reduce(
        (a, b, c) => a + b / (c + 1),
      )
  const map = { grid: flipped, values: mu.values.map(ramp) }
  const card = {
    voxelMm: [3, 5, 2.5],
    channels: [CARD.channels[0], { ...MU, unit: '1/mm', scale: 100, offset: 1 }],
    output: { ...MU, scale: 10, offset: 1 },
  }
  expect(l2Error(await refined('second-channel', card, map), map.values)).toBeLessThan(1e-3)
})

test.each([
  ['2d', { channels: [MU] }, 'takes 2 channels, but its JSON lists 1'],
  ['3d', {}, 'takes a tensor of 5 axes, but its JSON says "dimensions": 2'],
  ['two-outputs', {}, 'returns 1 x 2 x 29 x 37 values'],
  ['pooled', {}, 'returns 1 x 1 x 28 x 36 values for a tile of 29 x 37'],
  ['second-channel', { output: { ...MU, scale: 0.001 } }, 'Check the unit and scale of "output"'],
  ['2d', { channels: [{ quantity: 'mu', unit: 'HU' }] }, '"channels.0.unit" is "HU"'],
])('a mismatch is named: %s (%#)', (name, changes, message) => expect(refined(name, changes)).rejects.toThrow(message))

const [scan, result] = [scratch(), scratch()]
beforeAll(async () => {
  await succeeds('simulate', '--phantom', 'torso', '--planes', 4, '--counts', 4e6, '-o', scan)
  await succeeds('reconstruct', scan, '--truth', join(scan, 'truth'), '-o', result)
})

const doubling = () => modelFile('second-channel', { output: { quantity: 'correction', unit: '1/cm' } })

test('the command writes the refined map, and what made it', async () => {
  const out = scratch()
  await succeeds('refine', result, '--model', doubling(), '-o', out)
  const [before, after] = await Promise.all([result, out].map((folder) => valuesOf(folder, 'attenuation-map.nii.gz')))
  expect(
    l2Error(
      after,
      before.map((value) => 2 * value),
    ),
  ).toBeLessThan(1e-5)
  const { refined, stages, warnings, methods } = reportIn(out)
  const sha256 = createHash('sha256').update(readFileSync(refined.path)).digest('hex')
  expect([refined.model, stages.at(-1).name]).toEqual(['model.onnx', 'Refined'])
  expect(methods.text).toContain(`refined by the neural network "model.onnx" (SHA-256 ${sha256})`)
  expect(warnings.at(-1)).toContain('The refined map does not fit the counts')
  expect(reportIn(out).metrics.attenuationMap).toBeUndefined()
})

test('without --model it takes the bundled one, but not a map that the counts contradict', async () => {
  const out = scratch()
  await succeeds('refine', result, '--truth-mu', join(scan, 'truth/attenuation-map.nii.gz'), '-o', out)
  const [before, after] = [result, out].map((folder) => reportIn(folder).metrics.attenuationMap.relativeError)
  expect(reportIn(out).refined.model).toBe('Torso 1')
  expect(after).toBeCloseTo(before, 6)
  expect(reportIn(out).warnings.at(-1)).toContain('The counts contradict')
})

test('a couch with a dense shell keeps its core, and the body its line integrals', async () => {
  const [given, out] = [scratch(), scratch()]
  cpSync(result, given, { recursive: true })
  const path = join(given, 'attenuation-map.nii.gz')
  const { grid, values } = await (await openImage(path)).read()
  const [columns, rows] = grid.size
  const placeOf = (n) => positionOf(grid, [n % columns, Math.floor(n / columns) % rows, 0])
  const backMm = values.reduce((most, mu, n) => (mu > 0.06 ? Math.max(most, placeOf(n)[1]) : most), 0)
  const depthIn = (n) => Math.min(130 - Math.abs(placeOf(n)[0]), 26 - Math.abs(placeOf(n)[1] - backMm - 30))
  const before = values.map((mu, n) => (depthIn(n) > 10 ? 0.02 : depthIn(n) > 0 ? 0.12 : mu))
  await writeNifti(path, { grid, values: before })
  // With few counts the model's change is taken.
  const report = reportIn(given)
  report.chosen.effectiveCounts = 1e4
  writeFileSync(join(given, 'report.json'), JSON.stringify(report))
  await succeeds('refine', given, '-o', out)
  const after = await valuesOf(out, 'attenuation-map.nii.gz')
  const core = (map) => sumOf(map.filter((_, n) => depthIn(n) > 10))
  expect(l2Error(after, before)).toBeGreaterThan(0.01)
  expect(core(after) / core(before)).toBeCloseTo(1, 1)
  expect(sumOf(after) / sumOf(before)).toBeCloseTo(1, 2)
})

test('a broken model is bad input', async () => {
  const path = modelFile('2d')
  writeFileSync(path, 'no model')
  const { code, stderr } = await mlaas('refine', result, '--model', path, '-o', scratch())
  expect([code, stderr]).toEqual([2, expect.stringContaining('cannot be loaded as an ONNX model')])
})

test('without onnxruntime-node the rest works, and refine says how to add it', () => {
  const copy = scratch()
  for (const name of ['bin', 'out/main', 'out/kernel', 'package.json'])
    cpSync(name, join(copy, name), { recursive: true })
  mkdirSync(join(copy, 'node_modules'))
  for (const name of readdirSync('node_modules').filter((name) => !name.startsWith('onnxruntime'))) {
    symlinkSync(resolve('node_modules', name), join(copy, 'node_modules', name), 'junction')
  }
  const run = (...words) => spawnSync(process.execPath, [join(copy, 'bin/mlaas.js'), ...words], { encoding: 'utf8' })
  expect(run('reconstruct', scan, '--iterations', '1', '-o', scratch()).status).toBe(0)
  expect(run('refine', result, '--model', doubling(), '-o', scratch())).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('npm install onnxruntime-node'),
  })
})

test.each([
  ['darwin', 'x64', 'MODULE_NOT_FOUND', /no build for Intel Macs/],
  ['win32', 'x64', 'ERR_DLOPEN_FAILED', /Visual C\+\+ Redistributable.*vc_redist.x64/],
  ['freebsd', 'x64', 'MODULE_NOT_FOUND', /no build for freebsd/],
])('on %s %s, a runtime that does not load is not blamed on the installation', (platform, arch, code, cause) => {
  const said = whyNotLoaded(Object.assign(new Error('onnxruntime_binding.node'), { code }), { platform, arch })
  expect([cause.test(said), said.includes('npm install')]).toEqual([true, false])
})

test('Ctrl-C in the middle of inference ends refine cleanly', async () => {
  const [model, folder] = [modelFile('2d', { voxelMm: [0.25, 0.25, 4] }), scratch()]
  const { child, printed, done } = startMlaas(['refine', result, '--model', model, '-o', join(folder, 'out')])
  await vi.waitUntil(() => printed.stderr.includes('Refining'), { timeout: 60_000, interval: 5 })
  child.kill('SIGINT')
  expect([(await done).code, readdirSync(folder)]).toEqual([130, []])
})

windowTest('a refined map is a new column, and one click reconstructs with it', async () => {
  const { page } = await openWindow(scratch())
  await drop(page, scan, result)
  async function refineBy(path) {
    await button(page.locator('[data-run-state]').first(), 'More actions').click()
    const [chooser] = await Promise.all([
      page.waitForEvent('filechooser'),
      page.getByRole('menuitem', { name: 'Refine the map' }).click(),
    ])
    await chooser.setFiles([path, path.replace('.onnx', '.json')])
  }
  await refineBy(modelFile('3d'))
  expect(await page.getByRole('alert').textContent()).toMatch(/^model\.onnx takes a tensor of 5 axes/)

  await refineBy(modelFile('second-channel', { output: MU }))
  const name = await page.getByRole('listitem', { name: /, refined$/ }).getAttribute('aria-label')
  await cell(page, `${name}: Attenuation map, axial`).locator('output').waitFor()
  await page.locator('header', { hasText: name }).getByText('Map refined by model.onnx').waitFor()
  await button(runCard(page, name), 'Reconstruct with this map').click()
  await soon(() => runStates(page)).toEqual(['done', 'done', 'done'])
  expect(
    Number(/error ([\d.]+)%/.exec(await page.locator('header', { hasText: 'OSEM with' }).textContent())[1]),
  ).toBeLessThan(15)
})

windowTest('a refined map is shown once, also where the scan has no true map', async () => {
  const { page } = await openWindow(scratch())
  await drop(page, result)
  await button(page, 'More actions').click()
  await page.getByRole('menuitem', { name: 'Refine with the bundled model' }).click()
  await cell(page, /, refined: Attenuation map, axial$/).waitFor()
  expect(
    await runCard(page, /, refined: map$/)
      .getByRole('checkbox')
      .isChecked(),
  ).toBe(false)
})
