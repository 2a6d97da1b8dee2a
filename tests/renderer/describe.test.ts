import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { importPaths } from '../../src-main/projects/import'
import { openSinogram } from '../../src-worker/formats/open'
import { described, packed, ramp, writeFiles } from '../support/format-fixtures'
import { scratchFolders, sharedPath } from '../support/shared-data'
import { button, downloaded, drop, fill, openWindow, sharedWindowTest, soon } from '../support/window'
import { workstation } from '../support/workstation'

const scratch = scratchFolders()

sharedWindowTest('a dropped raw file becomes a scan, and its JSON opens it from then on', async () => {
  const original = sharedPath('analytic/prompts.npy')
  const path = writeFiles(scratch(), { 'scan.raw': readFileSync(original).subarray(128).swap32() })
  const { page, requests } = await openWindow(scratch())
  await drop(page, path)
  await button(page, '1 x 64 x 64 x 10').click()
  await fill(page, {
    'Byte order': 'Big-endian',
    'Radial spacing (mm)': 4.6875,
    'Plane spacing (mm)': 4.6875,
    'TOF bin width (mm)': 30,
    'TOF FWHM (ps)': 600,
  })
  await soon(() => page.getByRole('group', { name: 'Preview' }).innerText()).toMatch(
    /radial bins across\s0 to [\d.]+\s/,
  )
  await button(page, 'Import').click()
  await page.getByRole('region', { name: 'Details' }).getByText('scan.raw').first().waitFor()
  const { name, bytes } = await downloaded(page, () => button(page, 'Download').click())
  writeFiles(dirname(path), { [name]: bytes })
  const { scanner, sum } = await described(original)
  expect(await described(path)).toMatchObject({ scanner, sum })
  expect(
    requests.map((request) => request.url() + (request.method() === 'POST' && request.postData())).join(),
  ).not.toContain(dirname(path))
})

test('the JSON of a file that was opened by path is saved beside it, but never over another', async () => {
  const app = workstation(scratch())
  const mat = writeFiles(scratch(), { 'a.mat': readFileSync(join(import.meta.dirname, '../fixtures/arrays/v73.mat')) })
  const { projectId: project } = await importPaths(app.workspace, [mat])
  const { id } = await app.project(project).named('a.mat: prompts')
  const scan = {
    geometry: 'parallel',
    axes: ['tof', 'plane', 'view', 'radial'],
    planes: 3,
    planeSpacingMm: 3,
    views: 4,
    radialBins: 5,
    radialSpacingMm: 2,
    tofBins: 2,
    tofBinWidthMm: 30,
    tofFwhmPs: 400,
  }
  expect((await app.call('POST', `/undescribed/${id}`, { project, json: scan })).json.isSaved).toBe(true)
  expect(await app.project(project).named('a.mat: prompts')).toMatchObject({ role: 'counts' })
  expect((await openSinogram(mat)).stored.shape).toEqual([3, 4, 5, 2])

  const raw = writeFiles(scratch(), { 'b.raw': packed(ramp(24)), 'b.json': '{"notes": 1}' })
  const [problem] = (await importPaths(app.workspace, [raw])).problems
  const json = { geometry: 'image', shape: [2, 3, 4], voxelSizeMm: [1, 1, 1], numberType: 'float32' }
  expect((await app.call('POST', `/undescribed/${problem.raw.id}`, { json })).json.isSaved).toBe(false)
  expect(readFileSync(join(dirname(raw), 'b.json'), 'utf8')).toBe('{"notes": 1}')
})
