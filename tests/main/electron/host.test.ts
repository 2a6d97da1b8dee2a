// The real main process, preload and handler, joined by a stand-in for the electron module.
import { fork } from 'node:child_process'
import { EventEmitter } from 'node:events'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { runInNewContext } from 'node:vm'
import { MessageChannel } from 'node:worker_threads'
import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import { gpuSwitches } from '../../../src-main/electron/gpu-switches'
import { menuTemplate } from '../../../src-main/electron/menu'
import { startJob } from '../../../src-main/job-runner'
import { LOCK_FILE } from '../../../src-main/projects/lock'
import { MENUS } from '../../../src-shared/project/menus'
import { reconstructionSchema } from '../../../src-shared/settings/reconstruction'
import { EXAMPLE_PLUGIN, succeeds } from '../../support/cli'
import { scratchFolders } from '../../support/shared-data'

const HOME = 'mlaas://workstation/'
const scratch = scratchFolders()
const [scan, projects] = [scratch(), scratch()]
const prompts = join(scan, 'prompts.npy')
const spies = (...names) => Object.fromEntries(names.map((name) => [name, vi.fn()]))
const argumentOf = (spy, index = 0) => spy.mock.lastCall[index]
const emitter = (members) => Object.assign(new EventEmitter(), members)

const answers = new Map()
const ipcRenderer = emitter({ invoke: (channel, ...values) => answers.get(channel)(fromWindow(), ...values) })
const fromWindow = () => ({ sender: window.webContents, senderFrame: { parent: null, url: HOME } })
const app = emitter({
  ...spies('quit', 'exit'),
  commandLine: spies('appendSwitch', 'getSwitchValue'),
  requestSingleInstanceLock: vi.fn(() => true),
  whenReady: async () => {},
})
const session = {
  ...spies('setPermissionCheckHandler', 'setPermissionRequestHandler'),
  ...spies('setSpellCheckerLanguages', 'setSpellCheckerEnabled'),
  webRequest: spies('onBeforeRequest'),
}
const protocol = spies('registerSchemesAsPrivileged', 'handle')
const dialog = spies('showOpenDialog', 'showMessageBox', 'showErrorBox')
const Menu = spies('buildFromTemplate', 'setApplicationMenu')
let window, desktop

const hiddenPages = []

/** Runs the real preload. `ports` are those that it hands to the page. */
function hiddenWindow(options) {
  const [ipcRenderer, ports] = [new EventEmitter(), []]
  runInNewContext(readFileSync(options.webPreferences.preload, 'utf8'), {
    require: (name) => ({ electron: { ipcRenderer } })[name],
    window: { postMessage: (_message, _origin, sent) => ports.push(...sent) },
  })
  const postMessage = (channel, _message, sent) => ipcRenderer.emit(channel, { ports: sent })
  const members = { options, ports, ...spies('destroy', 'isDestroyed'), loadURL: vi.fn(async () => {}) }
  hiddenPages.push(emitter({ ...members, webContents: emitter({ postMessage }) }))
  return hiddenPages.at(-1)
}

function MessageChannelMain() {
  const { port1, port2 } = new MessageChannel()
  const on = (type, listener) => port1.on(type, (data) => listener({ data }))
  const postMessage = (message) => port1.postMessage(message)
  return { port1: { on, postMessage, start() {}, close: () => port1.close() }, port2 }
}

const jobProcesses = []

/** A child of Node runs the real entry point. */
const utilityProcess = {
  fork(entry) {
    const execArgv = ['--import', './tests/support/parent-port.js']
    const child = fork(entry, { execArgv, serialization: 'advanced' })
    jobProcesses.push(child)
    const [own, ports] = [new EventEmitter(), [{ postMessage: (data) => own.emit('message', data) }]]
    const send = (message) => child.send(message, () => {})
    function handOver(port) {
      const id = ports.push(port) - 1
      port.on('message', ({ data }) => send({ id, data }))
      return id
    }
    child.on('message', ({ id, data }) => ports[id].postMessage(data))
    for (const name of ['spawn', 'exit']) child.on(name, (code) => own.emit(name, code))
    const postMessage = (data, sent) => send({ id: 0, data, sent: sent.map(handOver) })
    return Object.assign(own, { postMessage, kill: () => child.kill('SIGKILL') })
  },
}

function BrowserWindow(options) {
  if (options.show === false) return hiddenWindow(options)
  const send = (channel, value) => ipcRenderer.emit(channel, {}, value)
  window = emitter({
    options,
    ...spies('loadURL', 'focus', 'reload', 'isMinimized', 'isDestroyed'),
    webContents: emitter({ ...spies('setWindowOpenHandler'), send }),
  })
  app.emit('web-contents-created', {}, window.webContents)
  return window
}

const request = (path, init?) => argumentOf(protocol.handle, 1)(new Request(HOME + path, init))
const shownProject = () => argumentOf(window.loadURL).match(/#project=(.+)$/)?.[1]
const eventually = (check) => vi.waitFor(check, { timeout: 60_000 })

function isPrevented(target, name, details = {}) {
  const event = { ...details, preventDefault: vi.fn() }
  target.emit(name, event)
  return event.preventDefault.mock.calls.length > 0
}

beforeAll(async () => {
  await succeeds('simulate', '--phantom', 'synthetic', '--scanner', 'paper-64', '-o', scan)
  vi.stubEnv('MLAAS_PROJECTS', projects)
  vi.spyOn(console, 'log').mockImplementation(() => {})
  vi.doMock('electron', () => ({
    ...{ app, protocol, dialog, Menu, BrowserWindow, MessageChannelMain, utilityProcess },
    session: { defaultSession: session },
    ipcMain: { handle: (channel, answer) => answers.set(channel, answer) },
    nativeTheme: {},
    screen: { getPrimaryDisplay: () => ({ workAreaSize: { width: 1280, height: 680 } }) },
  }))
  Object.assign(process, { defaultApp: true, argv: ['electron', '--inspect=0', '.', prompts] })
  await import('../../../src-main/electron/main')
  await eventually(() => expect(shownProject()).toBeDefined())

  // As in the sandbox: a plain script that can require nothing but electron.
  const electron = {
    ipcRenderer,
    contextBridge: { exposeInMainWorld: (name, api) => (desktop = name === 'desktop' && api) },
    webUtils: { getPathForFile: (file) => file.path ?? '' },
  }
  const preload = readFileSync(window.options.webPreferences.preload, 'utf8')
  runInNewContext(preload, { require: (name) => ({ electron })[name] })
})
afterAll(() => vi.unstubAllEnvs())

test('the private protocol serves the window, and the project named on the command line', async () => {
  const page = await request(argumentOf(window.loadURL).slice(HOME.length))
  expect(page.headers.get('content-security-policy')).toContain("default-src 'none'")
  expect(await page.text()).toContain('<script')
  const events = (await request(`api/projects/${shownProject()}/events`)).body.getReader()
  const { project } = JSON.parse(new TextDecoder().decode((await events.read()).value))
  await events.cancel()
  expect(project.name).toMatch(/^Scan on 1 plane, [\d,]+ counts$/)
})

test('the window is confined, and fits a small screen', () => {
  expect(window.options).toMatchObject({
    minWidth: 1280,
    minHeight: 680,
    webPreferences: { sandbox: true, contextIsolation: true, nodeIntegration: false },
  })
  const isRefused = (url) => isPrevented(window.webContents, 'will-frame-navigate', { url })
  expect([HOME, 'https://example.invalid/', 'file:///scan.html', 'mlaas://workstation.other/'].map(isRefused)).toEqual([
    false,
    true,
    true,
    true,
  ])
  expect(argumentOf(window.webContents.setWindowOpenHandler)()).toEqual({ action: 'deny' })

  const answer = vi.fn()
  for (const permission of ['clipboard-sanitized-write', 'clipboard-read', 'media']) {
    argumentOf(session.setPermissionRequestHandler)(null, permission, answer)
    const isAllowed = argumentOf(session.setPermissionCheckHandler)(null, permission)
    expect([isAllowed, argumentOf(answer)]).toEqual(Array(2).fill(permission.endsWith('write')))
  }
  for (const url of [HOME, `blob:${HOME}1`, 'https://example.invalid/', 'ws://example.invalid/']) {
    argumentOf(session.webRequest.onBeforeRequest)({ url }, answer)
    expect(argumentOf(answer)).toEqual({ cancel: url.includes('invalid') })
  }
})

test('dropped and chosen files are imported by path', async () => {
  const projectId = shownProject()
  const dropped = await desktop.openDropped([{ path: join(scan, 'truth/activity.nii.gz') }], projectId)
  expect(dropped).toMatchObject({ projectId, added: [expect.any(String)], problems: [] })
  expect((await desktop.openDropped([{}])).problems[0].message).toMatch(/not a file on this computer/)
  expect((await desktop.openDropped([{ path: prompts }], 'gone')).problems[0].message).toMatch(/not here any more/)

  dialog.showOpenDialog.mockResolvedValueOnce({ canceled: true, filePaths: [] })
  expect(await desktop.chooseAndOpen('files')).toBeUndefined()
  dialog.showOpenDialog.mockResolvedValueOnce({ canceled: false, filePaths: [scan] })
  expect((await desktop.chooseAndOpen('folder')).added).not.toEqual([])
  expect(argumentOf(dialog.showOpenDialog, 1).properties).toContain('openDirectory')
})

test('the exams of a cohort are taken by path, and the window gets none', async () => {
  const [exam] = await desktop.offerExams([{ path: scan }])
  expect(exam).toMatchObject({ id: expect.any(String), scans: 1 })
  expect(JSON.stringify(exam)).not.toContain(scan)
  expect(await desktop.offerExams([{ path: prompts }])).toMatch(/is no exam/)
  dialog.showOpenDialog.mockResolvedValueOnce({ canceled: true, filePaths: [] })
  expect(await desktop.offerExams()).toEqual([])
})

test("a method is added from the system's dialog, and a faulty file is explained", async () => {
  dialog.showOpenDialog.mockResolvedValueOnce({ canceled: false, filePaths: [prompts] })
  expect(await desktop.choosePlugin()).toMatch(/^The plugin .* failed/)
  dialog.showOpenDialog.mockResolvedValueOnce({ canceled: false, filePaths: [EXAMPLE_PLUGIN] })
  expect(await desktop.choosePlugin()).toBeUndefined()
  expect(await (await request('api/plugins')).json()).toEqual([
    { name: 'mltr', summary: expect.any(String), settings: [expect.objectContaining({ key: 'momentum' })] },
  ])
})

test.each([
  ['another window', { sender: {} }],
  ['a frame that is gone', { senderFrame: null }],
  ['an inner frame', { senderFrame: { parent: {}, url: HOME } }],
  ['another page', { senderFrame: { parent: null, url: 'https://example.invalid/' } }],
])('%s may not open files', async (_name, change) => {
  for (const answer of answers.values())
    await expect(answer({ ...fromWindow(), ...change }, [prompts])).rejects.toThrow(/Only the window/)
})

test('a second instance hands over its paths, and a broken file is explained', async () => {
  const before = shownProject()
  app.emit('second-instance', {}, [], '', argumentOf(app.requestSingleInstanceLock))
  await eventually(() => expect(shownProject()).not.toBe(before))

  const broken = join(scratch(), 'broken.nii')
  writeFileSync(broken, 'no image')
  app.emit('open-file', { preventDefault() {} }, broken)
  await eventually(() => expect(argumentOf(dialog.showMessageBox, 1).detail).toContain('broken.nii'))
})

test('the menu sends every command, and takes no key from the window', () => {
  const itemsOf = (template) => template.flatMap((menu) => menu.submenu ?? []).filter((item) => item.click)
  const received = []
  desktop.onCommand((command) => received.push(command))
  for (const item of itemsOf(argumentOf(Menu.buildFromTemplate))) item.click()
  expect(received).toEqual(Object.values(MENUS).flatMap((items) => items.map(({ id }) => id)))

  const [elsewhere, mac] = [false, true].map((isMac) => itemsOf(menuTemplate(() => {}, isMac)))
  expect(elsewhere.filter((item) => item.accelerator && item.registerAccelerator !== false)).toEqual([])
  expect(mac.filter((item) => item.accelerator)).toEqual([])
  expect(mac[1].label).toBe('Open folder…  (⇧⌘O)')
})

test('a page that dies can be reloaded', async () => {
  dialog.showMessageBox.mockResolvedValueOnce({ response: 0 })
  window.webContents.emit('render-process-gone', {}, { reason: 'oom' })
  await eventually(() => expect(window.reload).toHaveBeenCalled())
})

test('jobs reach a hidden page by ports of their own. It is told when they end and is made anew after it dies', async () => {
  async function startGpuJob() {
    const job = startJob('reconstruct', [scratch(), prompts, reconstructionSchema.parse({ backend: 'webgpu' })])
    const failure = job.result.catch((error) => error.message)
    await eventually(() => expect(hiddenPages.at(-1)?.ports).toHaveLength(2))
    const [[port, line], received, told] = [hiddenPages.at(-1).ports.splice(0), [], []]
    line.on('message', (message) => told.push(message))
    port.on('message', (message) => received.push(message))
    await eventually(() => expect(received).toMatchObject([[{ kind: 'open' }]]))
    return { job, failure, port, received, told }
  }
  expect(hiddenPages).toEqual([])
  const killed = await startGpuJob()
  const [page] = hiddenPages
  expect(page.options.webPreferences).toMatchObject({ sandbox: true, backgroundThrottling: false })
  expect(await (await request(argumentOf(page.loadURL).slice(HOME.length))).text()).toContain('assets/gpu')
  await killed.job.kill()
  await eventually(() => expect(killed.told).toEqual([expect.stringMatching(/closed/)]))

  const refused = await startGpuJob()
  refused.port.postMessage({ kind: 'error', id: refused.received[0][0].id, name: 'NoGpu', message: 'No adapter.' })
  expect(await refused.failure).toContain('No adapter.')

  const crashed = await startGpuJob()
  expect(hiddenPages).toHaveLength(1)
  page.webContents.emit('render-process-gone', {}, { reason: 'oom' })
  expect(await crashed.failure).toContain('stopped (oom)')
  await eventually(() => expect(page.destroy).toHaveBeenCalled())

  const closed = await startGpuJob()
  hiddenPages[1].emit('closed')
  expect(await closed.failure).toContain('page was closed')
  expect(app.quit).not.toHaveBeenCalled()
})

test('a job runs in a process of its own, can be stopped there, and its crash fails only itself', async () => {
  async function endless() {
    const [progress, settings] = [vi.fn(), reconstructionSchema.parse({ backend: 'cpu', threads: 1, iterations: 1e7 })]
    const job = startJob('reconstruct', [scratch(), prompts, settings], { progress })
    await eventually(() => expect(argumentOf(progress).done).toBeGreaterThan(1))
    return job
  }
  const crashed = await endless()
  jobProcesses.at(-1).kill('SIGKILL')
  await expect(crashed.result).rejects.toThrow(/job's process ended/)
  const stopped = await endless()
  stopped.stop()
  expect(await stopped.result).toMatchObject({ interrupted: true })
  expect(jobProcesses.filter((child) => child.connected)).toEqual([])
})

test("Chromium is told to offer the system's adapters", () => {
  const names = (platform) => gpuSwitches(platform).map(([name]) => name)
  expect(app.commandLine.appendSwitch.mock.calls.map(([name]) => name)).toEqual(
    expect.arrayContaining(names(process.platform)),
  )
  expect(names('linux')).toContain('enable-unsafe-webgpu')
  expect(names('win32')).toContain('force_high_performance_gpu')
})

test.each([
  ['x11', { WAYLAND_DISPLAY: 'wayland-0', XDG_SESSION_TYPE: 'wayland' }, true],
  ['wayland', { DISPLAY: ':0' }, false],
  ['', { DISPLAY: ':0', XDG_SESSION_TYPE: 'x11' }, true],
  ['', { DISPLAY: ':0', XDG_SESSION_TYPE: 'wayland' }, false],
  ['', { WAYLAND_DISPLAY: 'wayland-0' }, false],
])('Vulkan is for X11 alone: --ozone-platform=%s in %j', (ozonePlatform, env, hasVulkan) => {
  expect(gpuSwitches('linux', ozonePlatform, env).flat().includes('Vulkan')).toBe(hasVulkan)
})

test('closing the window releases the projects, and says what is not saved, before the process exits', async () => {
  const { folder } = await (await request(`api/projects/${shownProject()}`)).json()
  const isLocked = () => existsSync(join(folder, LOCK_FILE))
  expect(isLocked()).toBe(true)
  mkdirSync(join(folder, 'project.json.draft'))
  await request(`api/projects/${shownProject()}`, { method: 'PATCH', body: JSON.stringify({ name: 'Renamed' }) })
  vi.spyOn(console, 'error').mockImplementation(() => {})
  app.exit.mockImplementation(isLocked)
  window.emit('closed')
  expect(app.quit).toHaveBeenCalled()
  expect(isPrevented(app, 'will-quit')).toBe(true)
  await eventually(() => expect(app.exit).toHaveBeenCalledWith(2))
  expect(argumentOf(dialog.showErrorBox, 1)).toMatch(/changes to the project Renamed are not saved/)
  expect(app.exit).toHaveReturnedWith(false)
})
