// The examples, outside the checkout, against the files that `npm pack` writes.
import { execFileSync, spawnSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { scratchFolders, sharedPath, sharedTest, testNeeding } from '../support/shared-data'

const ROOT = resolve(import.meta.dirname, '../..')
const PYTHON = '/usr/bin/python3'
const home = scratchFolders()()
const installed = join(home, 'node_modules/mlaas-workstation')
const run = (program, ...parameters) =>
  execFileSync(program, parameters, { cwd: home, encoding: 'utf8', timeout: 120_000 })
let table

beforeAll(() => {
  const listing = execFileSync('npm pack --dry-run --json --ignore-scripts', {
    cwd: ROOT,
    shell: true,
    stdio: ['ignore', 'pipe', 'ignore'],
  })
  for (const { path } of JSON.parse(listing)[0].files) cpSync(join(ROOT, path), join(installed, path))
  // Only what the package declares can be found.
  for (const name of Object.keys(JSON.parse(readFileSync(join(ROOT, 'package.json'))).dependencies)) {
    mkdirSync(dirname(join(home, 'node_modules', name)), { recursive: true })
    symlinkSync(join(ROOT, 'node_modules', name), join(home, 'node_modules', name), 'junction')
  }
  cpSync(join(installed, 'examples'), home, { recursive: true })
  table = run(process.execPath, 'counts.mjs')
})

test('the script ends by itself, and each method gains from more counts', () => {
  for (const method of ['mlaas', 'mlaa', 'mltr']) {
    const [few, many] = [...table.matchAll(new RegExp(`'${method}' +. ([\\d.]+)`, 'g'))].map(([, error]) =>
      Number(error),
    )
    expect(many, method).toBeLessThan(Math.min(few, 0.3))
  }
})

sharedTest('ROOT files are read without jsroot beside the package', () => {
  const said = run(process.execPath, join(installed, 'bin/mlaas.js'), 'info', sharedPath('list-mode/gate/gate9.root'))
  expect(said).toMatch(/Prompts +10,000/)
})

test('the desktop app keeps its entry point', () => {
  const { main } = JSON.parse(readFileSync(join(installed, 'package.json')))
  expect(readFileSync(join(installed, main), 'utf8')).toContain('requestSingleInstanceLock')
})

test("the types hold under Node's own resolution", () => {
  const code = `import { reconstruct, type Plugin } from 'mlaas-workstation'
    const result = await reconstruct('prompts.hs', { method: 'mlaas', solver: 'em', iterations: 20, totalActivity: 1000 })
    export const values: Float32Array = result.activity.values
    // @ts-expect-error
    await reconstruct('prompts.hs', { solver: 'slow' })
    // @ts-expect-error
    export const plugin: Plugin = { name: 'x', start: ({ backend }) => () => backend.none() }`
  writeFileSync(join(home, 'use.mts'), code)
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2023', '--allowJs', '--checkJs']
  const compiler = join(ROOT, 'node_modules/typescript/bin/tsc')
  expect(
    spawnSync(process.execPath, [compiler, ...flags, 'use.mts', 'mltr.mjs'], { cwd: home, encoding: 'utf8' }),
  ).toMatchObject({ status: 0, stdout: '' })
})

const hasPython = spawnSync(PYTHON, ['-c', 'import matplotlib, nibabel']).status === 0
testNeeding(hasPython, 'Python with NiBabel and Matplotlib is absent')('Python reads the total that we report', () => {
  const [, found, reported] = /total (\S+), reported (\S+),/.exec(run(PYTHON, 'read_result.py', 'result', 'figure.png'))
  expect(found / reported).toBeCloseTo(1, 4)
  expect(existsSync(join(home, 'figure.png'))).toBe(true)
})
