// Time and memory of a whole command on an exam, and on its first bed alone.
import { join } from 'node:path'
import { printTable } from '../../src-main/cli/terminal'
import { peakBytes } from '../command-memory'

export function printLongExam(scan: string, threads?: number): void {
  const shared = [
    '--efficiency',
    join(scan, 'efficiency.hs'),
    '--hardware-mu',
    join(scan, 'couch.hv'),
    '--calibration',
    '1',
  ]
  const [one, all] = [[join(scan, 'prompts-bed1.hs'), '--delayeds', join(scan, 'delayeds-bed1.hs')], [scan]].map(
    (input, n) => {
      const startMs = performance.now()
      const output = ['-o', join(`${scan}-results`, String(n)), '--overwrite']
      const bytes = peakBytes(
        'reconstruct',
        ...input,
        ...shared,
        ...(threads ? ['--threads', String(threads)] : []),
        ...output,
      )
      return [(performance.now() - startMs) / 1000, bytes / 2 ** 20]
    },
  )
  printTable([
    ['', 'One bed', 'All beds', 'Ratio'],
    ...['Seconds', 'Peak MiB'].map((title, n) => [
      title,
      one[n].toFixed(0),
      all[n].toFixed(0),
      (all[n] / one[n]).toFixed(2),
    ]),
  ])
}
