import dicomParser from 'dicom-parser'
import { readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs'
import { basename, join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { importPaths } from '../../../src-main/projects/import'
import { readWhole } from '../../../src-shared/scan/sinogram'
import { readPlane } from '../../../src-worker/formats/bytes/stored-sinogram'
import { openSinogram } from '../../../src-worker/formats/open'
import { guessRole } from '../../../src-worker/project/roles'
import { succeeds, valuesOf } from '../../support/cli'
import { dicomBytes, writeFiles } from '../../support/format-fixtures'
import { scratchFolders, sharedPath, sharedTest } from '../../support/shared-data'
import { l2Error } from '../../support/systems'
import { dropped, filesIn, simulateScan, until, workstation } from '../../support/workstation'

const scratch = scratchFolders()
const [scan, comparison] = [scratch(), scratch()]
const rolesOf = async (project) => Object.fromEntries((await project.sources()).map(({ name, role }) => [name, role]))
const only = (files, pattern) => Object.fromEntries(Object.entries(files).filter(([name]) => pattern.test(name)))
const bytesOf = (values) => Buffer.from(values.buffer, values.byteOffset, values.byteLength)

async function truthOf(project, name) {
  const sources = await project.sources()
  return Object.values((await project.named(name)).truth).map((id) => sources.find((other) => other.id === id).name)
}

async function expectNowhere(project, texts) {
  const { folder } = await project.state()
  for (const [name, bytes] of Object.entries(filesIn(folder, `${basename(folder)}/`))) {
    expect(
      texts.filter((text) => name.includes(text) || bytes.includes(text)),
      name,
    ).toEqual([])
  }
}

beforeAll(async () => {
  await simulateScan(scan)
  await succeeds('compare', scan, '--methods', 'mlaas,osem', '--iterations', 2, '-o', comparison)
})

sharedTest('STIR data gets its roles and its truth, and reconstructs with default settings', async () => {
  const app = workstation(scratch())
  const project = await app.open(dropped(sharedPath('stir/ring2d')))
  expect(await rolesOf(project)).toEqual({
    'activity.hv': 'activity',
    'attenuation_factors.hs': 'other',
    'background.hs': 'background',
    'efficiency.hs': 'efficiency',
    'mu.hv': 'mu',
    'norm.hs': 'norm',
    'osem.hv': 'activity',
    'prompts.hs': 'counts',
    'prompts_noisy.hs': 'counts',
    'stir_additive.hs': 'additive',
    'stir_mult.hs': 'stir-mult',
    'unattenuated.hs': 'other',
  })
  expect(await truthOf(project, 'prompts.hs')).toEqual(['activity.hv', 'mu.hv'])
  await expectNowhere(project, [app.workspace.folder, 'ring2d/'])

  const { id: scanId } = await project.named('prompts.hs')
  const region = { id: 'region01', name: 'Middle', shape: 'cylinder', centreMm: [0, 0, 0], radiusMm: 50 }
  await project.at('PUT', `/sources/${scanId}/measures`, { regions: [region] })
  const { id: mask } = await project.at('POST', `/sources/${scanId}/masks`, { region: region.id })
  const id = await project.start({ iterations: 1, mapIterations: 1, mask, totalActivity: 1 })
  expect((await project.reaches(id, 'done')).grid.size).toEqual([96, 96, 4])
  expect((await project.at('GET', `/runs/${id}/iterates/latest/figures`)).metrics.activity).toBeDefined()

  const factors = readWhole(await openSinogram(sharedPath('stir/ring2d/attenuation_factors.hs')))
  const projected = await project.values(`/sources/${scanId}/true-sinogram`)
  expect(
    l2Error(
      projected,
      factors.map((factor) => -Math.log(factor)),
    ),
  ).toBeLessThan(0.03)
  const whole = readWhole(await openSinogram(sharedPath('stir/ring2d/prompts.hs')))
  const plane = await project.values(`/sources/${scanId}/planes/3`)
  expect(bytesOf(plane).equals(bytesOf(whole.subarray(0.75 * whole.length)))).toBe(true)
  await expect(project.values(`/sources/${scanId}/planes/4`)).rejects.toThrow('no plane 4 among 4')
})

sharedTest('bare arrays beside a scan are its truth, as a folder or as loose files', async () => {
  for (const files of [dropped(sharedPath('analytic')), filesIn(sharedPath('analytic'))]) {
    const app = workstation(scratch())
    const { projectId, problems, ignored } = await app.upload(files)
    expect([problems, ignored]).toEqual([[], ['README.md']])
    const project = app.project(projectId)
    expect(await truthOf(project, 'prompts.npy')).toEqual(['activity.npy', 'mu.npy', 'attenuation-sinogram.npy'])
    const id = await project.start({ iterations: 1 })
    await project.reaches(id, 'done')
    expect(Object.keys((await project.at('GET', `/runs/${id}/iterates/1/figures`)).metrics)).toHaveLength(3)
  }
})

sharedTest('a truth of another shape is left out of a run, with a warning', async () => {
  const truth = only(filesIn(sharedPath('stir/ring2d')), /^activity/)
  const app = workstation(scratch())
  const project = await app.open(only(filesIn(scan), /prompts|activity/))
  const [gridLike] = (await app.upload(truth, project.id)).added
  const { warnings } = await project.reaches(await project.start({ iterations: 1, gridLike }), 'done')
  expect(warnings[0]).toContain('activity.nii.gz does not have the shape')
})

sharedTest('a patient study is ready to simulate, and nothing in the project identifies it', async () => {
  const app = workstation(scratch())
  const files = filesIn(sharedPath('public/petct-thorax'), 'Doe^Jane 1961/')
  const project = await app.open(files)
  const [ct, pet] = await project.sources()
  expect([ct.role, pet.role]).toEqual(['ct', 'activity'])
  const settings = { activity: pet.id, ct: ct.id, planes: 1 }
  await project.at('POST', '/simulations', { name: 'Chest', settings })
  await until(async () => (await project.state()).tasks.every(({ error }) => error))
  expect((await project.state()).tasks).toEqual([])
  expect(await truthOf(project, 'Chest')).toEqual(
    ['activity', 'attenuation map', 'attenuation sinogram'].map((part) => `Chest: true ${part}`),
  )
  expect((await project.named('Chest')).description.warnings[0]).toContain('different frame-of-reference UIDs')
  const tags = ['x00100010', 'x00100020', 'x00080018', 'x0020000d', 'x0020000e', 'x00200052']
  const identifiers = Object.values(files).flatMap((bytes) => {
    const header = dicomParser.parseDicom(bytes, { untilTag: 'x00280002' })
    return tags.map((tag) => header.string(tag)).filter((text) => text?.length > 5)
  })
  expect(identifiers.length).toBeGreaterThan(0)
  await expectNowhere(project, [...new Set(identifiers), 'Doe^Jane', 'Doe Jane', '.dcm', app.workspace.folder])
})

test('a simulation opens with its truth, and without the path that it came from', async () => {
  const app = workstation(scratch())
  symlinkSync(scan, join(scan, 'loop'), 'junction')
  const outcome = await importPaths(app.workspace, [scan])
  rmSync(join(scan, 'loop'))
  expect(outcome.problems).toEqual([])
  const project = app.project(outcome.projectId)
  expect(await truthOf(project, 'prompts.npy')).toEqual([
    'activity.nii.gz',
    'attenuation-map.nii.gz',
    'attenuation-sinogram.npy',
  ])
  const [{ id }, ...others] = (await project.sources()).filter(({ role }) => role === 'activity')
  expect(others).toEqual([])
  expect(await project.values(`/sources/${id}/values`)).toEqual(await valuesOf(scan, 'truth/activity.nii.gz'))
  await expectNowhere(project, [scan])
})

test('loose DICOM slices make one image for each series, whose warnings name no file', async () => {
  const app = workstation(scratch())
  const slices = [0, 1, 2, 3, 4].map((z) => [`Doe.${z}.dcm`, dicomBytes({ z, series: z < 3 ? '1.2' : '1.3' })])
  const folder = scratch()
  writeFiles(folder, Object.fromEntries(slices))
  const given = await importPaths(
    app.workspace,
    slices.map(([name]) => join(folder, name)),
  )
  const uploaded = await app.upload({ ...filesIn(folder), 'Doe.5.dcm': 'cut' })
  for (const { projectId } of [given, uploaded]) {
    expect(Object.keys(await rolesOf(app.project(projectId)))).toEqual([
      'PET series (1 of 2), 3 slices',
      'PET series (2 of 2), 2 slices',
    ])
    await expectNowhere(app.project(projectId), ['Doe'])
  }
})

sharedTest('a header that has moved does not bring its old place into the project', async () => {
  const files = only(filesIn(sharedPath('stir/ring2d')), /^mu/)
  const header = files['mu.hv'].toString().replace('mu.v', '/home/doe/mu.v')
  const project = await workstation(scratch()).open({ ...files, 'mu.hv': header })
  expect((await project.sources())[0].description.warnings.join()).toContain('names mu.v')
  await expectNowhere(project, ['/home/doe'])
})

test('words inside other words do not decide a role', () => {
  const tofData = { kind: 'sinogram', scanner: { tof: {} }, max: 9 }
  for (const name of ['normal_01.hs', 'multibed.hs', 'attenuated.hs', 'prompts_with_scatter.hs']) {
    expect(guessRole(name, tofData), name).toBe('counts')
  }
  expect(guessRole('thyroid.nii', { kind: 'image' })).toBe('activity')
})

sharedTest('a broken file is one problem in its own words, and makes no project', async () => {
  const stir = only(filesIn(sharedPath('stir/ring2d')), /^prompts\./)
  const numpy = only(filesIn(scan), /^prompts/)
  const result = dropped(join(comparison, 'mlaas'))
  const report = (changes) => JSON.stringify({ ...JSON.parse(result['mlaas/report.json']), ...changes })
  const cases = [
    [{ ...stir, 'prompts.s': stir['prompts.s'].subarray(0, 1000) }, /^prompts\.s holds 1,000 bytes/],
    [only(stir, /hs$/), /^prompts\.hs names the data file prompts\.s/],
    [{ ...numpy, 'prompts.npy': numpy['prompts.npy'].subarray(0, 1000) }, /^prompts\.npy holds 1,000 bytes/],
    [{ ...numpy, 'prompts.json': '{"geometry":' }, /^prompts\.json/],
    [{ 'scan/a.nii': '' }, /a\.nii is empty/],
    [{ 'notes.txt': 'hello' }, /^notes\.txt is in no known format/],
    [{ 'folder/notes.txt': 'hello' }, /^There is no sinogram/],
    [{ 'ct/1.dcm': dicomBytes({}), 'ct/2.dcm': dicomBytes({}) }, /both lie at/],
    [{ ...result, 'mlaas/report.json': report({ formatVersion: 2 }) }, /newer version/],
    [
      { ...result, 'mlaas/report.json': report({ scanner: { kind: 'cylindrical', views: 1, radialBins: 1 } }) },
      /"scanner/,
    ],
  ]
  const app = workstation(scratch())
  for (const [files, message] of cases) {
    const { projectId, problems } = await app.upload(files)
    expect([projectId, problems.map((problem) => problem.message)]).toEqual([
      undefined,
      [expect.stringMatching(message)],
    ])
    expect(JSON.stringify(problems)).not.toContain('.scratch')
  }
  await app.workspace.close()
  expect(filesIn(app.workspace.folder)).toEqual({})
  expect(readdirSync(app.workspace.folder)).toEqual(['.scratch'])
})

test('results open without their scan, which takes its place when it is added', async () => {
  const app = workstation(scratch())
  const project = await app.open(dropped(comparison))
  const { sources, runs } = (await project.state()).project
  expect(sources).toMatchObject([{ name: 'prompts.npy', absent: true }])
  expect(runs).toMatchObject(['MLAAS', 'OSEM'].map((name) => ({ name, scan: sources[0].id, state: 'done' })))
  const activity = await project.values(`/runs/${runs[0].id}/iterates/latest/activity`)
  expect(activity).toEqual(await valuesOf(comparison, 'mlaas/activity.nii.gz'))
  expect((await project.at('GET', `/runs/${runs[1].id}/command`)).command).toContain('--method osem')
  await expect(project.start({})).rejects.toThrow('are not in the project')
  await expect(project.at('POST', `/runs/${runs[0].id}/continue`, { more: 1 })).rejects.toThrow('no checkpoint')

  await app.upload(dropped(scan), project.id)
  const filled = await project.named('prompts.npy')
  expect([filled.id, filled.absent]).toEqual([sources[0].id, undefined])
  await project.reaches(await project.start({ iterations: 1 }), 'done')
})

test('a result that is dropped with its scan joins it', async () => {
  const result = scratch()
  await succeeds('reconstruct', scan, '--iterations', 1, '-o', result)
  const project = await workstation(scratch()).open({ ...filesIn(result, 'first try/'), ...dropped(scan) })
  const { sources, runs } = (await project.state()).project
  expect(sources.filter(({ absent }) => absent)).toEqual([])
  expect(runs).toMatchObject([{ name: 'MLAAS (first try)', scan: (await project.named('prompts.npy')).id }])
  const report = await project.bytes(`/runs/${runs[0].id}/files/report.json`)
  expect(Buffer.from(report).equals(readFileSync(join(result, 'report.json')))).toBe(true)
})

sharedTest('planes equal those of the whole sinogram, in both of STIR’s storage orders', async () => {
  const byView = only(filesIn(sharedPath('stir/ring3d')), /^prompts/)
  const swapped = byView['prompts.hs']
    .toString()
    .replace(/(matrix (?:axis label|size) )\[([23])\]/g, (_, key, n) => `${key}[${5 - n}]`)
  const orders = []
  for (const header of [byView['prompts.hs'], swapped]) {
    const sinogram = await openSinogram(
      writeFiles(scratch(), { 'prompts.hs': header, 'prompts.s': byView['prompts.s'] }),
    )
    const planes = Array.from({ length: sinogram.stored.shape[0] }, (_, plane) => readPlane(sinogram.stored, plane))
    expect(Buffer.concat(planes.map(bytesOf)).equals(bytesOf(readWhole(sinogram)))).toBe(true)
    orders.push(sinogram.stored.blocks[0].axes.map(({ name }) => name).join())
  }
  expect(orders[0]).not.toBe(orders[1])
})
