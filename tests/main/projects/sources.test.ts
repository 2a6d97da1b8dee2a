// What becomes of a project's sources when they are removed, renamed, relabelled, corrected or dropped apart.
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { companionsOf, idsOf } from '../../../src-shared/project/companions'
import { removalOf, removalText } from '../../../src-shared/project/removal'
import { checkScanFor } from '../../../src-shared/project/scan-checks'
import { centredGrid } from '../../../src-shared/scan/volume'
import { writeNifti } from '../../../src-worker/formats/nifti/write'
import { writeSeries } from '../../../src-worker/formats/series'
import { described, npyBytes, packed, ramp, writeFiles } from '../../support/format-fixtures'
import { scratchFolders } from '../../support/shared-data'
import { filesIn, until, workstation } from '../../support/workstation'
import { recordsNpy } from '../../worker/binning/made-lists'

const scratch = scratchFolders()
const GRID = centredGrid([8, 8, 2], [20, 20, 20])
const filled = (value) => new Float32Array(128).fill(value)
const TOF = { axes: ['view', 'radial', 'tof'], tofBins: 3, tofBinWidthMm: 90, tofFwhmPs: 380 }
const RING = { rings: 4, detectorsPerRing: 32, radiusMm: 200, ringSpacingMm: 5 }
const eventsAcross = (detectors) =>
  recordsNpy(
    ramp(9).map((n) => ({ detector1: n, ring1: 0, detector2: n + detectors / 2, ring2: 0, isDelayed: n % 3 ? 0 : 1 })),
  )

function sinogram(stem, json = {}) {
  const ring = { geometry: 'cylindrical', ...RING, viewOffsetDeg: 0, views: 4, radialBins: 5, radialSpacingMm: 40 }
  const all = {
    ...ring,
    segments: [{ minRingDifference: 0, maxRingDifference: 0, planes: 1 }],
    axes: ['view', 'radial'],
    ...json,
  }
  const shape = [all.views, 5, ...(all.tofBins ? [3] : [])]
  const values = ramp(
    shape.reduce((a, b) => a * b),
    2,
  )
  return { [`${stem}.npy`]: npyBytes(shape, packed(values)), [`${stem}.json`]: JSON.stringify(all) }
}

async function images(all) {
  const folder = scratch()
  for (const [name, [value, text]] of Object.entries(all))
    await writeNifti(join(folder, name), { grid: GRID, values: filled(value) }, text)
  return filesIn(folder)
}

async function series() {
  const folder = scratch()
  const frames = [0, 60].map((startS) => ({ startS, durationS: 60 }))
  await writeSeries(join(folder, 'dynamic.nii'), GRID, [filled(2.5), filled(3.5)], { dosing: { frames } })
  return filesIn(folder)
}

async function exported(project, id, format, name) {
  return writeFiles(scratch(), { [name]: Buffer.from(await project.bytes(`/exports/sources/${id}/${format}`)) })
}

test('a project with an exam and a series is deleted whole, even if it is damaged', async () => {
  const home = scratch()
  const first = workstation(home)
  const beds = [1, 2].flatMap((n) => {
    const acquisition = { bedPositionMm: 10 * n }
    return [sinogram(`prompts-bed${n}`, { ...TOF, acquisition }), sinogram(`delayeds-bed${n}`, { acquisition })]
  })
  const project = await first.open(Object.assign(await series(), ...beds))
  const { folder } = await project.state()
  expect(Object.keys(filesIn(folder)).join()).toMatch(/^(?=.*beds\/delayeds-bed2.json)(?=.*frames.json)/)
  await first.workspace.close()

  const app = workstation(home)
  writeFileSync(join(folder, 'project.json'), '{"formatVersion": 2}')
  await expect(app.call('DELETE', `/projects/${project.id}`)).rejects.toThrow('newer version')
  writeFileSync(join(folder, 'project.json'), '{"formatVer')
  expect(await app.call('DELETE', `/projects/${project.id}`)).toEqual({ isGone: true })
  expect(existsSync(folder)).toBe(false)

  mkdirSync(join(home, 'app'))
  writeFileSync(join(home, 'app', 'project.json'), '{"name": "app"}')
  await expect(app.call('DELETE', `/projects/${(await app.recent())[0].id}`)).rejects.toThrow("another program's")
  expect(readdirSync(join(home, 'app'))).toEqual(['project.json'])
})

test('a run names the companions that it leaves out, and a geometry far from the file', async () => {
  const app = workstation(scratch())
  const project = await app.open({ ...sinogram('prompts', TOF), ...sinogram('efficiency') })
  await app.upload({ ...sinogram('delayeds'), ...sinogram('norm', { views: 2 }) }, project.id)
  const { id } = await project.named('prompts.npy')
  const correct = (change) => project.at('POST', `/sources/${id}/geometry`, change)
  await expect(correct({ radiusMm: 41 })).rejects.toThrow('reach 80 mm from the axis, beyond a ring radius of 41 mm')
  await expect(correct({ tofFwhmPs: 0.38 })).rejects.toThrow('at least 1')
  for (const tofFwhmPs of [300, 240]) await correct({ tofFwhmPs, radiusMm: 210 })

  const [scan, delayeds, sources] = [
    await project.named('prompts.npy'),
    await project.named('delayeds.npy'),
    await project.sources(),
  ]
  expect(delayeds.description.scanner.radiusMm).toBe(210)
  const own = idsOf(companionsOf(scan, sources))
  expect(Object.keys(own)).toEqual(['efficiency'])
  const warnings = [
    "TOF FWHM is set to 240 ps by hand, far from the 380 ps of the scan's file.",
    expect.stringMatching(/^Not used: delayeds.npy. Choose/),
    "Not used: norm.npy. A term needs this scan's 1 x 4 x 5 lines.",
  ]
  expect(checkScanFor({ method: 'mlaas', ...own, delayeds: delayeds.id }, scan, sources)).toEqual(
    warnings.toSpliced(1, 1),
  )
  expect((await project.run(await project.start(own))).warnings.slice(0, 3)).toEqual(warnings)
})

test('units that are set by hand reach a simulation and the exports, and Remove says what goes', async () => {
  const app = workstation(scratch())
  const project = await app.open({ ...(await images({ 'pet.nii': [2.5], 'mu.nii': [0.096] })), ...(await series()) })
  const [pet, mu, dynamic] = await Promise.all(
    ['pet.nii', 'mu.nii']
      .map(project.named)
      .concat((await project.sources()).find(({ description }) => description.dosing?.frames)),
  )
  for (const { id } of [pet, dynamic]) await project.at('PATCH', `/sources/${id}`, { units: 'kBq/ml' })
  await project.at('POST', '/simulations', { name: 'Made', settings: { activity: pet.id, mu: mu.id } })
  await until(async () => (await project.state()).tasks.every(({ error }) => error))
  const made = await project.named('Made')
  expect([made, await project.named('Made: true activity')].map(({ description }) => description.units)).toEqual([
    'kBq/ml',
    'kBq/ml',
  ])

  await project.at('PATCH', `/sources/${made.id}`, { units: 'Bq/ml' })
  expect((await described(await exported(project, made.id, 'npy', 'a.zip'))).units).toBe('Bq/ml')
  const { projectId } = await app.upload(filesIn(join(await exported(project, dynamic.id, 'nifti', 'a.zip'), '..')))
  expect((await app.project(projectId).sources())[0].description).toMatchObject({
    units: 'kBq/ml',
    dosing: { frames: [{}, {}] },
  })

  await expect(project.at('PATCH', `/sources/${made.id}`, { name: 'pet.nii' })).rejects.toThrow('Another file')
  await project.at('PATCH', `/sources/${made.id}`, { name: 'Mine' })
  const before = (await project.state()).project
  const question = removalText(before, removalOf(before, await project.named('Mine')).going)
  await project.at('DELETE', `/sources/${made.id}`)
  const left = (await project.sources()).map(({ name }) => name)
  const gone = before.sources.map(({ name }) => name).filter((name) => !left.includes(name) && name !== 'Mine')
  expect(gone).toContain('Mine: true activity')
  expect(question).toContain(`So is what was made with it: ${gone.join('; ')}. No file`)
})

test('units that are set by hand on a bare array reach a simulation, which converts them for an exam', async () => {
  const project = await workstation(scratch()).open({
    ...(await images({ 'mu.nii': [0.096] })),
    'pet.npy': npyBytes([2, 8, 8], packed(filled(2.5))),
  })
  const [pet, mu] = [await project.named('pet.npy'), await project.named('mu.nii')]
  await project.at('PATCH', `/sources/${pet.id}`, { role: 'activity', units: 'kBq/ml' })
  const exam = { scanner: 'ring', planes: 4, beds: 2, viewMashing: 32, radialBins: 64 }
  async function simulated(name, settings) {
    await project.at('POST', '/simulations', { name, settings: { activity: pet.id, mu: mu.id, ...settings } })
    await until(async () => (await project.state()).tasks.every(({ error }) => error))
    const { units, max } = (await project.named(`${name}: true activity`)).description
    return [(await project.named(name)).description.units, units, max]
  }
  expect(await simulated('Scan', {})).toEqual(['kBq/ml', 'kBq/ml', expect.closeTo(2.5, 4)])
  expect(await simulated('Exam', exam)).toEqual(['Bq/ml', 'Bq/ml', expect.closeTo(2500, 1)])
})

test('a truth follows a change of role, a map comes back from DICOM as a map, and namesakes get their folders', async () => {
  const app = workstation(scratch())
  const { 'a.nii': truth } = await images({ 'a.nii': [0.096] })
  const { 'b.nii': map } = await images({ 'b.nii': [0.096, 'units: 1/cm'] })
  const project = await app.open({
    ...sinogram('p1/prompts', TOF),
    ...sinogram('p2/prompts', TOF),
    'p1/true.nii': truth,
    'b.nii': map,
  })
  const { id } = await project.named('true.nii')
  const truthAfter = async (role) => {
    await project.at('PATCH', `/sources/${id}`, { role })
    return (await project.named('p1/prompts.npy')).truth
  }
  expect([await truthAfter('activity'), await truthAfter('mu'), await truthAfter('mask')]).toEqual([
    { activity: id },
    { mu: id },
    {},
  ])

  const zip = Buffer.from(await project.bytes(`/exports/sources/${(await project.named('b.nii')).id}/dicom`))
  await app.upload({ 'back.zip': zip }, project.id)
  expect((await project.sources()).at(-1)).toMatchObject({ role: 'mu', description: { units: '1/cm' } })
})

test('NumPy events take a typed or a known scanner and the couch beside them, and can be cancelled', async () => {
  const app = workstation(scratch())
  const { 'couch.nii': couch } = await images({ 'couch.nii': [0.1] })
  const { lists, projectId } = await app.upload({
    'p1/events.npy': eventsAcross(32),
    'p1/couch.nii': couch,
    'p2/events.npy': eventsAcross(672),
  })
  expect(lists.map(({ name }) => name)).toEqual(['p1/events.npy', 'p2/events.npy'])
  const project = app.project(projectId)
  const bin = ({ id }, ring, settings = {}) => app.call('POST', `/lists/${id}`, { project: projectId, settings, ring })
  await expect(bin(lists[0], { rings: 4 })).rejects.toThrow('Choose a known one, or give its rings')

  const drafts = () => Object.keys(filesIn(app.workspace.folder)).filter((name) => name.endsWith('.hroot'))
  const cancelled = expect(bin(lists[0], RING)).rejects.toThrow('cancelled')
  await until(() => drafts().length > 0)
  await app.call('POST', `/lists/${lists[0].id}/cancel`)
  await cancelled
  expect(await project.sources()).toHaveLength(1)

  await bin(lists[0], RING)
  await bin(lists[1], { model: 'Siemens mCT' }, { span: 109, viewMashing: 42 })
  const [typed, known, sources] = [
    await project.named('p1/events.npy'),
    await project.named('p2/events.npy'),
    await project.sources(),
  ]
  expect(typed.description).toMatchObject({ sum: 6, scanner: { ...RING, tof: null } })
  expect(known.description.scanner).toMatchObject({ rings: 55, detectorsPerRing: 672 })
  expect([typed, known].map((scan) => companionsOf(scan, sources).chosen.hardwareMu?.name)).toEqual([
    'couch.nii',
    undefined,
  ])
  await expect(project.start({ method: 'mlaas' })).rejects.toThrow(/no time of flight.*Choose OSEM/)
})

test('a simulation that is cancelled ends, and leaves nothing', async () => {
  const app = workstation(scratch())
  const project = app.project((await app.call('POST', '/projects', { name: 'Empty' })).id)
  await project.at('POST', '/simulations', { name: 'Long', settings: { phantom: 'torso', scanner: 'ring' } })
  const { folder, tasks } = await project.state()
  const drafts = join(folder, '.scratch')
  await until(() => existsSync(drafts) && readdirSync(drafts).length > 0)
  await project.at('DELETE', `/tasks/${tasks[0].id}`)
  await until(() => readdirSync(drafts).length === 0)
  expect(await project.state()).toMatchObject({ tasks: [], project: { sources: [] } })
})
