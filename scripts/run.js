// Bundles a TypeScript program that is no part of the package, such as a benchmark, and runs it.
import { spawnSync } from 'node:child_process'
import { basename } from 'node:path'
import { build } from 'vite'

const [program, ...parameters] = process.argv.slice(2)
await build({
  configFile: false,
  logLevel: 'warn',
  build: { ssr: `${program}.ts`, outDir: `out/${program}`, target: 'node20', minify: false },
})
const bundle = `out/${program}/${basename(program)}.js`
process.exitCode = spawnSync(process.execPath, [bundle, ...parameters], { stdio: 'inherit' }).status ?? 1
