// Makes a checkout ready to run: installs what is missing, and builds what is out of date.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

const BUILD_INPUTS = /^(src-.*|scripts|resources|electron\.vite\.config\.ts|package(-lock)?\.json)$/
const BUILD_STAMP = 'out/.built-from'

function run(command, parameters, options) {
  const { status } = spawnSync(command, parameters, { stdio: ['ignore', 2, 2], ...options })
  if (status !== 0) process.exit(status ?? 1)
}

function isInstalled() {
  const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'))
  return Object.keys({ ...packages[''].dependencies, ...packages[''].devDependencies }).every((name) => {
    const manifest = `node_modules/${name}/package.json`
    return (
      existsSync(manifest) &&
      JSON.parse(readFileSync(manifest, 'utf8')).version === packages[`node_modules/${name}`].version
    )
  })
}

function filesIn(path) {
  return statSync(path).isDirectory()
    ? readdirSync(path)
        .sort()
        .flatMap((name) => filesIn(join(path, name)))
    : [path]
}

// npm links its temporary clone of a git URL into the global folder, and the package would vanish with the clone.
const { _PACOTE_NO_PREPARE_: fromGit, npm_config_global: global, npm_config_install_links: copies } = process.env
if (fromGit && global === 'true' && copies !== 'true') {
  console.error('To install globally from a git URL, add --install-links. Without it npm leaves a broken link.')
  process.exit(1)
}

if (!isInstalled()) {
  // A global install from a git URL passes its own settings down, and they would send these packages elsewhere.
  const local = ['--global=false', '--location=project', '--prefix=.', '--include=dev', '--dry-run=false']
  run('npm', ['ci', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error', ...local], {
    shell: process.platform === 'win32',
  })
}

const hash = createHash('sha256')
for (const file of readdirSync('.')
  .filter((name) => BUILD_INPUTS.test(name))
  .sort()
  .flatMap(filesIn)) {
  hash.update(file).update(readFileSync(file))
}
const sources = hash.digest('hex')
if (!existsSync(BUILD_STAMP) || readFileSync(BUILD_STAMP, 'utf8') !== sources) {
  run(process.execPath, ['scripts/build.js'])
  writeFileSync(BUILD_STAMP, sources)
}
