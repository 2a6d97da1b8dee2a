// Builds everything into out/: the SIMD kernel, then the TypeScript.
import asc from 'assemblyscript/asc'
import { build } from 'electron-vite'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

const { error } = await asc.main(
  [
    'src-worker/projection/simd/kernel/index.ts',
    ...[
      '--outFile',
      'out/kernel/simd.wasm',
      '--optimizeLevel',
      '3',
      '--shrinkLevel',
      '0',
      '--noAssert',
      '--debug',
      '--disableWarning',
      '201',
    ],
    ...['--runtime', 'stub', '--enable', 'simd,threads', '--use', 'abort='],
    ...['--importMemory', '--sharedMemory', '--noExportMemory', '--initialMemory', '1', '--maximumMemory', '65536'],
  ],
  { stdout: process.stderr, stderr: process.stderr },
)
if (error) throw error

await build({ logLevel: 'warn', ignoreConfigWarning: true })
