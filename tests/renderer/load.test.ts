import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { centredGrid } from '../../src-shared/scan/volume'
import { saveIterate } from '../../src-worker/project/iterates'
import { runFolder } from '../../src-worker/project/layout'
import { scratchFolders } from '../support/shared-data'
import { parallel } from '../support/systems'
import { button, cell, openWindow, readout, runCard, soon, windowTest } from '../support/window'

const scratch = scratchFolders()

/** A project of finished runs in which each voxel holds 1000 * run + slice. */
async function projectOf(runCount, size) {
  const projects = scratch()
  const folder = join(projects, 'Many.mlaas')
  mkdirSync(folder)
  const [grid, scanner] = [centredGrid(size, [2, 2, 2]), parallel({ planes: size[2], planeSpacingMm: 2 })]
  const description = { kind: 'sinogram', shape: [], warnings: [], scanner }
  const runs = []
  for (let n = 1; n <= runCount; n++) {
    const activity = new Float32Array(size[0] * size[1] * size[2])
    for (let z = 0; z < size[2]; z++) activity.fill(1000 * n + z, z * size[0] * size[1])
    const figures = { iterations: 1, totalActivity: 1, metrics: {}, curves: { iteration: [], seconds: [] } }
    const run = {
      id: `runnumber${n}`,
      scan: 'scanscan',
      name: `Run ${n}`,
      settings: {},
      state: 'done',
      savedIterates: [1],
      grid,
    }
    await saveIterate(
      runFolder(folder, run.id),
      { activity, muPerCm: activity, sinogram: new Float32Array(24 * 24 * size[2]), figures },
      grid,
      scanner,
    )
    runs.push(run)
  }
  const sources = [{ id: 'scanscan', name: 'Scan', role: 'counts', absent: true, description }]
  writeFileSync(join(folder, 'project.json'), JSON.stringify({ formatVersion: 1, name: 'Many', sources, runs }))
  const opened = await openWindow(projects)
  await opened.page.getByRole('button', { name: /^Many/ }).click()
  for (const row of ['Activity, axial', 'Attenuation map, axial', 'Attenuation sinogram']) {
    for (const { name } of runs) await cell(opened.page, `${name}: ${row}`).locator('output').waitFor()
  }
  return { ...opened, folder }
}

windowTest('slicing four volumes of 256 x 256 x 128 asks for nothing', async () => {
  const { page, requests, folder } = await projectOf(4, [256, 256, 128])
  const before = requests.length
  for (const slice of [0, 17, 90, 127]) {
    await page.getByRole('slider', { name: 'Slice' }).fill(String(slice))
    expect(await readout(page, 'Run 4: Activity, axial')).toBe(4000 + slice)
  }
  for (const key of ['c', 's']) {
    await page.keyboard.press(key)
    await page.getByRole('slider', { name: 'Slice' }).fill('200')
  }
  expect(await readout(page, 'Run 2: Activity, sagittal')).toBe(2127)
  // The view saves itself behind the scenes.
  expect(requests.slice(before).filter((request) => request.method() !== 'PATCH')).toEqual([])
  await soon(() => JSON.parse(readFileSync(join(folder, 'project.json'), 'utf8')).view.orientation).toBe('sagittal')
})

windowTest('twenty runs share one WebGL context, and give their memory back', async () => {
  const { page } = await projectOf(20, [128, 128, 32])
  const session = await page.context().newCDPSession(page)
  async function heldMegabytes() {
    await session.send('HeapProfiler.collectGarbage')
    const { usedSize, backingStorageSize } = await session.send('Runtime.getHeapUsage')
    return (usedSize + backingStorageSize) / 1e6
  }
  await page.evaluate(() => {
    const { getContext } = HTMLCanvasElement.prototype
    window.contexts = new Set()
    HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
      const context = getContext.call(this, kind, ...rest)
      if (kind.startsWith('webgl') && context) window.contexts.add(context)
      return context
    }
  })
  const living = () => page.evaluate(() => [...window.contexts].filter((context) => !context.isContextLost()).length)
  const full = await heldMegabytes()
  for (let round = 0; round < 2; round++) {
    await button(page, '3D').click()
    await button(page, 'Planes').click()
    for (let n = 1; n <= 20; n++) await page.getByLabel('Column').selectOption({ label: `Run ${n}` })
    await soon(living).toBe(1)
    await button(page, 'Data').click()
    await soon(living).toBe(0)
  }
  for (let n = 2; n <= 20; n++) await runCard(page, `Run ${n}`).getByRole('checkbox').uncheck()
  // Each run holds 4.2 MB, and the 3D view's code has been loaded since.
  await soon(heldMegabytes).toBeLessThan(full - 19 * 4.2 + 12)
})
