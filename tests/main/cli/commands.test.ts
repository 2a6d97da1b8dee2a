import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test, vi } from 'vitest'
import { writeNifti } from '../../../src-worker/formats/nifti/write'
import { openImage } from '../../../src-worker/formats/open'
import { mlaas, reportIn, startMlaas, succeeds, valuesOf } from '../../support/cli'
import { scratchFolders } from '../../support/shared-data'
import { l2Error } from '../../support/systems'

const scratch = scratchFolders()
const scan = scratch()
const truth = join(scan, 'truth/activity.nii.gz')
const RESULT = ['activity.nii.gz', 'attenuation-map.nii.gz', 'attenuation-sinogram.npy', 'report.json']
const quick = ['--solver', 'em', '--iterations', 10, '--total-from', truth]

beforeAll(() => succeeds('simulate', '--phantom', 'synthetic', '--scanner', 'paper-64', '--counts', 1e6, '-o', scan))

test('reconstruct writes four files, and a report that names its inputs', async () => {
  const out = join(scratch(), 'new', 'résultat 1')
  const { stdout, stderr } = await succeeds('reconstruct', scan, ...quick, '--truth', join(scan, 'truth'), '-o', out)
  expect(readdirSync(out)).toEqual(RESULT)
  expect(stdout).toMatch(/Activity NRMSE +0\.\d+/)
  expect(stderr).toContain('10/10')
  const report = reportIn(out)
  expect(report).toMatchObject({ formatVersion: 1, iterations: 10, interrupted: false, settings: { method: 'mlaas' } })
  expect(report.checksums[0].sha256).toBe(
    createHash('sha256')
      .update(readFileSync(join(scan, 'prompts.npy')))
      .digest('hex'),
  )
  const error = l2Error(await valuesOf(out, 'activity.nii.gz'), await valuesOf(truth))
  expect(report.metrics.activity.relativeError).toBeCloseTo(error, 6)
  expect(report.curves.activityError.at(-1)).toBeCloseTo(error, 6)
  expect(report.curves.logLikelihood).toEqual(report.curves.logLikelihood.toSorted((a, b) => a - b))
  expect((await valuesOf(out, 'attenuation-sinogram.npy')).filter(Number.isNaN)).toHaveLength(report.undeterminedLors)
  expect(report.undeterminedLors).toBeGreaterThan(0)
})

test('bench says in one line what the CPU and the GPU take, and which of them auto uses', async () => {
  const { stdout } = await succeeds('bench', '--threads', 1)
  expect(stdout).toMatch(
    /^MLAAS .* \| CPU .*: [\d.]+ ms a step \(.*, 1 thread\) \| GPU: .* \| auto takes the [CG]PU\n$/,
  )
})

test('the same input gives the same bytes, with or without a truth', async () => {
  const [a, b] = [scratch(), scratch()]
  await succeeds('reconstruct', scan, ...quick, '-o', a)
  await succeeds('reconstruct', scan, ...quick, '--truth', join(scan, 'truth'), '-o', b)
  for (const name of RESULT.slice(0, 3))
    expect(readFileSync(join(a, name)).equals(readFileSync(join(b, name)))).toBe(true)
})

test('results take the voxel order of --grid-like', async () => {
  const [folder, plain, flipped] = [scratch(), scratch(), scratch()]
  const { grid, values } = await (await openImage(truth)).read()
  const mirror = (image) => image.map((_, i) => image[i - (i % 64) + 63 - (i % 64)])
  const like = join(folder, 'like.nii')
  const mirrored = {
    ...grid,
    originMm: [-grid.originMm[0], ...grid.originMm.slice(1)],
    axes: [[-1, 0, 0], ...grid.axes.slice(1)],
  }
  await writeNifti(like, { grid: mirrored, values: mirror(values) })
  await succeeds('reconstruct', scan, ...quick, '-o', plain)
  await succeeds('reconstruct', scan, ...quick, '--grid-like', like, '-o', flipped)
  expect(
    l2Error(await valuesOf(flipped, 'activity.nii.gz'), mirror(await valuesOf(plain, 'activity.nii.gz'))),
  ).toBeLessThan(1e-4)
})

test('earlier output is replaced only on request, and other files stay', async () => {
  const out = scratch()
  writeFileSync(join(out, 'report.json'), 'earlier')
  writeFileSync(join(out, 'notes.txt'), 'mine')
  expect(await mlaas('reconstruct', scan, ...quick, '-o', out)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--overwrite'),
  })
  expect((await mlaas('reconstruct', join(scan, 'absent.npy'), '--overwrite', '-o', out)).code).toBe(2)
  expect(readFileSync(join(out, 'report.json'), 'utf8')).toBe('earlier')
  await succeeds('reconstruct', scan, ...quick, '--overwrite', '-o', out)
  expect(readdirSync(out)).toEqual([...RESULT, 'notes.txt'].sort())
  expect(reportIn(out).iterations).toBe(10)
})

test('Ctrl-C writes the latest iterate', async () => {
  const out = join(scratch(), 'out')
  const { child, printed, done } = startMlaas(['reconstruct', scan, '--solver', 'em', '--iterations', 1e7, '-o', out])
  await vi.waitFor(() => expect(printed.stderr).toContain('MLAAS ['), 30_000)
  child.kill('SIGINT')
  expect((await done).code).toBe(130)
  expect(reportIn(out).interrupted).toBe(true)
  const again = scratch()
  await succeeds('reconstruct', scan, '--solver', 'em', '--iterations', reportIn(out).iterations, '-o', again)
  expect(await valuesOf(out, 'activity.nii.gz')).toEqual(await valuesOf(again, 'activity.nii.gz'))
})

test('compare gives each method a folder and a row', async () => {
  const out = scratch()
  const { stdout } = await succeeds(
    'compare',
    scan,
    '--methods',
    'mlaas,MLAA,osem',
    ...quick,
    '--truth',
    truth,
    '-o',
    out,
  )
  expect(readdirSync(out)).toEqual(['bias.csv', 'comparison.csv', 'comparison.html', 'mlaa', 'mlaas', 'osem'])
  const [headings, ...rows] = readFileSync(join(out, 'comparison.csv'), 'utf8')
    .trim()
    .split('\r\n')
    .map((line) => line.split(','))
  expect(Number(rows[1][headings.indexOf('Activity NRMSE')])).toBe(reportIn(join(out, 'mlaa')).metrics.activity.nrmse)
  expect(stdout).toMatch(/^OSEM/m)
})

test('compare names both forms, and repeats only the runs that differ', async () => {
  const out = scratch()
  const { stdout } = await succeeds(
    'compare',
    scan,
    '--methods',
    'mlaas,mlaa-strong',
    '--form',
    'both',
    ...quick,
    '-o',
    out,
  )
  expect(readdirSync(out)).toEqual([
    'comparison.csv',
    'comparison.html',
    'mlaa-strong',
    'mlaa-strong-as-published',
    'mlaas',
  ])
  expect(stdout).toMatch(/^Same scale: .*^Strong MLAA.*^As published: /ms)
  expect(readFileSync(join(out, 'comparison.csv'), 'utf8')).toMatch(/^Strong MLAA,.*,As published/m)
  expect(reportIn(join(out, 'mlaa-strong-as-published')).settings.totalFrom).toBeUndefined()
})

test('info describes a sinogram, as text and as JSON', async () => {
  expect((await succeeds('info', scan)).stdout).toContain('1 x 64 x 64 x 10')
  expect(JSON.parse((await succeeds('info', scan, '--json')).stdout)).toMatchObject({
    kind: 'sinogram',
    shape: [1, 64, 64, 10],
  })
})

test('help explains each flag', async () => {
  expect((await succeeds('reconstruct', '--help')).stdout).toMatch(/--total-from <image> +Take the total/)
})
