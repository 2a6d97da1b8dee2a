// Each test installs a copy of the build beside a fake electron package, so nothing is downloaded.
import { spawn } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { dependencies } from '../../../package.json'
import { hasDisplay } from '../../../src-main/cli/launch'
import { STARTED } from '../../../src-main/electron/channels'
import { mlaas } from '../../support/cli'
import { scratchFolders } from '../../support/shared-data'

const ROOT = resolve(import.meta.dirname, '../../..')
const scratch = scratchFolders()
const eventually = (check) => vi.waitFor(check, { timeout: 30_000 })

/** `index` is the fake package's code, and `binary` the shell script that it points to. */
function launch({ binary = '', index = binary && 'module.exports = __dirname + "/binary"', env = {} }) {
  const folder = realpathSync(scratch())
  const place = (path) => (mkdirSync(dirname(join(folder, path)), { recursive: true }), join(folder, path))
  const script = (path, text) => writeFileSync(place(path), `#!/bin/sh\n${text}\n`, { mode: 0o755 })
  for (const path of ['package.json', 'bin', 'out/main', 'out/renderer'])
    cpSync(join(ROOT, path), place(path), { recursive: true })
  for (const name of Object.keys(dependencies))
    symlinkSync(join(ROOT, 'node_modules', name), place(`node_modules/${name}`))
  if (index) writeFileSync(place('node_modules/electron/index.js'), index)
  if (binary) script('node_modules/electron/binary', binary)
  script('tools/xdg-open', 'echo "$1" > browsed')

  const child = spawn(process.execPath, ['bin/mlaas.js'], {
    cwd: folder,
    env: { PATH: `${folder}/tools:/usr/bin:/bin`, MLAAS_PROJECTS: place('projects'), DISPLAY: 'fake', ...env },
  })
  const printed = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (printed[name] += chunk))
  const done = new Promise((resolve) => child.on('close', resolve))
  onTestFinished(async () => void (child.kill(), await done))
  return { folder, child, printed, done }
}

async function expectServing({ printed }, reason) {
  await eventually(() => expect(printed.stderr).toContain('Open this address'))
  await eventually(() => expect(printed.stdout).toMatch(/^http:\S+\n$/))
  const lines = printed.stderr.replace('Downloading Electron…\n', '').trim().split('\n')
  expect(lines).toEqual([expect.stringMatching(reason), expect.stringMatching(/^Open this address/)])
  expect((await fetch(printed.stdout.trim())).status).toBe(200)
}

describe.runIf(process.platform === 'linux')('mlaas with no command', () => {
  test('starts Electron on the package, and ends with it', async () => {
    const binary = `echo '${STARTED}'; echo "$* [$ELECTRON_RUN_AS_NODE]"`
    const { folder, printed, done } = launch({ binary, env: { ELECTRON_RUN_AS_NODE: '1' } })
    expect(await done).toBe(0)
    expect(printed.stdout).toBe(`${STARTED}\n${folder} []\n`)
  })

  test('with no display, serves without touching Electron or a browser', async () => {
    const launched = launch({ index: 'require("fs").writeFileSync("loaded", "")', env: { DISPLAY: '' } })
    await expectServing(launched, /there is no display/)
    launched.child.kill('SIGINT')
    expect(await launched.done).toBe(0)
    expect(['loaded', 'browsed'].filter((name) => existsSync(join(launched.folder, name)))).toEqual([])
  })

  test.each([
    ['is not installed', {}, /electron package is not installed/],
    [
      'cannot be downloaded',
      { index: 'console.error(new TypeError("fetch failed").stack); throw new Error("Electron failed to install")' },
      /could not be downloaded \(TypeError: fetch failed\)/,
    ],
    ['has lost its binary', { index: 'module.exports = __dirname + "/absent"' }, /ENOENT/],
    [
      'refuses to run as root',
      { binary: 'echo "[1:0101/FATAL:main.cc(1)] Running as root is not supported." >&2; echo x >&2; kill -KILL $$' },
      /\(Running as root is not supported\.\)/,
    ],
    ['lacks a library', { binary: 'echo "libnss3.so: cannot open" >&2; exit 127' }, /libnss3/],
    ['dies silently', { binary: 'kill -KILL $$' }, /SIGKILL/],
  ])('where Electron %s, says so and opens the browser', async (_name, fake, reason) => {
    const launched = launch(fake)
    await expectServing(launched, reason)
    await eventually(() => expect(readFileSync(join(launched.folder, 'browsed'), 'utf8')).toBe(launched.printed.stdout))
  })

  test('a crash after the window opened is reported, and nothing is served', async () => {
    const { printed, done } = launch({ binary: `echo '${STARTED}'; exit 7` })
    expect(await done).toBe(7)
    expect(printed).toEqual({ stdout: `${STARTED}\n`, stderr: expect.stringContaining('stopped unexpectedly') })
  })

  test('Ctrl-C while Electron starts stops it, and nothing is served', async () => {
    const { child, printed, done } = launch({ binary: 'echo starting; exec sleep 60' })
    await eventually(() => expect(printed.stdout).toContain('starting'))
    child.kill('SIGINT')
    expect(await done).toBe(0)
    expect(printed.stderr).toBe('')
  })
})

test('a mistyped command is a usage error', async () => {
  expect(await mlaas('reconstrct')).toMatchObject({ code: 2, stderr: expect.stringContaining('Did you mean') })
})

test('Wayland is a display, and SSH into macOS or Windows is none', () => {
  expect(hasDisplay('linux', { WAYLAND_DISPLAY: 'wayland-0' })).toBe(true)
  expect(hasDisplay('darwin', {})).toBe(true)
  expect(hasDisplay('win32', { SSH_CONNECTION: 'set' })).toBe(false)
})
