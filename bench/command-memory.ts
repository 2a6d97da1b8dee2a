import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const REPORT_PEAK = `import { isMainThread } from 'node:worker_threads'
if (isMainThread) process.on('exit', () => console.log(process.resourceUsage().maxRSS * 1024))`

export function peakBytes(...parameters: string[]): number {
  const preload = `data:text/javascript,${encodeURIComponent(REPORT_PEAK)}`
  const options = { encoding: 'utf8', stdio: 'pipe' } as const
  const output = execFileSync(process.execPath, ['--import', preload, 'bin/mlaas.js', ...parameters], options)
  return Number(output.trim().split('\n').at(-1))
}

/** The peak resident memory of a whole `mlaas reconstruct` process on a simulated scan. */
export function reconstructionPeakBytes(scanner: string, threads: number): number {
  const folder = mkdtempSync(join(tmpdir(), 'mlaas-bench-'))
  try {
    const [scan, result] = [join(folder, 'scan'), join(folder, 'result')]
    peakBytes('simulate', '--phantom', 'nema', '--scanner', scanner, '-o', scan)
    const settings = ['--solver', 'em', '--iterations', '100', '--backend', 'cpu', '--threads', String(threads)]
    return peakBytes(
      'reconstruct',
      scan,
      ...settings,
      '--total-from',
      join(scan, 'truth/activity.nii.gz'),
      '-o',
      result,
    )
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}
