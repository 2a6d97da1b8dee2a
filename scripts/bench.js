// Bundles the benchmark, which is no part of the package, and runs it.
import { spawnSync } from 'node:child_process'
import { build } from 'vite'

await build({
  configFile: false,
  logLevel: 'warn',
  build: { ssr: 'bench/bench.ts', outDir: 'out/bench', target: 'node20', minify: false },
})
process.exitCode =
  spawnSync(process.execPath, ['out/bench/bench.js', ...process.argv.slice(2)], { stdio: 'inherit' }).status ?? 1
