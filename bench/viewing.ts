// Scrolls four columns of clinical size in Chromium: with raw voxels, and then smoothed and fused.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { launchChromium } from '../scripts/chromium.js'
import { printTable } from '../src-main/cli/terminal'
import { curvesOf } from '../src-shared/results/report'
import type { Scanner } from '../src-shared/scan/scanner'
import { centredGrid, median, voxelCount } from '../src-shared/scan/volume'
import { hashed } from '../src-worker/formats/events/events'
import { saveIterate } from '../src-worker/project/iterates'
import { runFolder } from '../src-worker/project/layout'

const [SIDE, SLICES, COLUMNS, ROUNDS] = [220, 159, 4, 3]

async function writeProject(folder: string): Promise<void> {
  const grid = centredGrid([SIDE, SIDE, SLICES], [3.3, 3.3, 1.65])
  const sampling = { views: 50, radialBins: SIDE, radialSpacingMm: 3.3, tof: null }
  const scanner: Scanner = { kind: 'parallel', planes: SLICES, planeSpacingMm: 1.65, ...sampling }
  const noise = (length: number, level: number): Float32Array =>
    Float32Array.from({ length }, (_, n) => level * hashed(n, length))
  const figures = { iterations: 1, totalActivity: 1, metrics: {}, curves: curvesOf([]) }
  const snapshot = {
    activity: noise(voxelCount(grid), 1),
    muPerCm: noise(voxelCount(grid), 0.15),
    sinogram: noise(SLICES * 50 * SIDE, 3),
    figures,
  }
  const run = { scan: 'scanscan', settings: {}, state: 'done', savedIterates: [1], grid }
  const runs = Array.from({ length: COLUMNS }, (_, n) => ({ ...run, id: `runnumber${n}`, name: `Run ${n}` }))
  mkdirSync(folder)
  for (const { id } of runs) await saveIterate(runFolder(folder, id), snapshot, grid, scanner)
  const sources = [
    {
      id: run.scan,
      name: 'Scan',
      role: 'counts',
      absent: true,
      description: { kind: 'sinogram', shape: [], warnings: [], scanner },
    },
  ]
  writeFileSync(join(folder, 'project.json'), JSON.stringify({ formatVersion: 1, name: 'Large', sources, runs }))
}

/** The ms from each change of slice until every cell is drawn. Reading a pixel waits for that, and not for the screen's refresh. */
const SCROLL = `(async () => {
  const [slider, times] = [document.querySelector('[aria-label=Slice]'), []]
  for (let slice = 20; slice < 80; slice++) {
    await new Promise(requestAnimationFrame)
    const start = performance.now()
    slider.value = slice
    slider.dispatchEvent(new Event('input'))
    await Promise.resolve()
    for (const canvas of document.querySelectorAll('.cell canvas')) canvas.getContext('2d').getImageData(0, 0, 1, 1)
    times.push(performance.now() - start)
  }
  return times
})()`

const projects = mkdtempSync(join(tmpdir(), 'mlaas-bench-'))
await writeProject(join(projects, 'Large.mlaas'))
const server = spawn(process.execPath, ['bin/mlaas.js', 'serve', '--projects', projects])
const [[address], browser] = await Promise.all([once(server.stdout, 'data'), launchChromium()])
try {
  const page = await browser.newPage({ viewport: { width: 1920, height: 1080 } })
  await page.goto(String(address).trim())
  await page.getByRole('button', { name: /^Large/ }).click()
  await page
    .locator('.cell output')
    .nth(3 * COLUMNS - 1)
    .waitFor()
  const rows = [['Rows', 'Raw (ms)', 'Smoothed and fused (ms)', 'Ratio']]
  for (const name of ['All three', 'Activity alone']) {
    const times: number[][] = [[], []]
    for (let round = 0; round < 2 * ROUNDS; round++) {
      times[round % 2].push(...(await page.evaluate<number[]>(SCROLL)))
      for (const key of 'if') await page.keyboard.press(key)
    }
    const [raw, fused] = times.map(median)
    rows.push([name, raw.toFixed(1), fused.toFixed(1), (fused / raw).toFixed(2)])
    for (const row of ['Sinogram', 'Map']) await page.getByRole('button', { name: row, exact: true }).click()
  }
  printTable(rows)
} finally {
  await browser.close()
  server.kill()
  await once(server, 'exit')
  rmSync(projects, { recursive: true })
}
