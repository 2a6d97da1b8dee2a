// Bundles a benchmark, which is no part of the package, and runs it.
import { spawnSync } from 'node:child_process'
import { build } from 'vite'

const [name, ...parameters] = process.argv.slice(2)
await build({
  configFile: false,
  logLevel: 'warn',
  build: { ssr: `bench/${name}.ts`, outDir: 'out/bench', target: 'node20', minify: false },
})
process.exitCode =
  spawnSync(process.execPath, [`out/bench/${name}.js`, ...parameters], { stdio: 'inherit' }).status ?? 1
