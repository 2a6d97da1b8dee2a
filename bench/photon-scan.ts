// Runs photon-scan, a separate program that follows photons through real bodies and judges what is made of them.
import { execFile } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'

export const PYTHON = '/usr/bin/python3'

export interface ScanRecipe {
  body: string
  slice: number
  scanner: 'small' | 'standard'
  prompts: number
  /** Also writes events.npy. */
  hasEvents?: boolean
  /** Block clocks that spread by 60 ps, and a resolution 40 ps worse than stated. */
  hasWrongTiming?: boolean
}

/** Shares of the truth: the bias of the total, the RMS bias of 28 mm cubes, and the L2 error. */
export interface Score {
  total: number
  regions: number
  error: number
}

const SCORE = `import sys, json, pathlib
sys.path.insert(0, sys.argv[1])
from judge import score
print(json.dumps(score(*map(pathlib.Path, sys.argv[2:]))))`

async function python(...parameters: string[]): Promise<string> {
  return (await promisify(execFile)(PYTHON, ['-B', ...parameters])).stdout
}

export class PhotonScan {
  /** `shared` holds photon-scan and data/patients. */
  constructor(private readonly shared: string) {}

  /** Unless the folder holds a scan already. */
  async make({ body, slice, scanner, prompts, hasEvents, hasWrongTiming }: ScanRecipe, folder: string): Promise<void> {
    if (existsSync(join(folder, 'truth/counts.json'))) return
    const flags = ['--slice', slice, '--scanner', scanner, '--prompts', prompts, '-o', folder].map(String)
    if (hasEvents) flags.push('--list-mode')
    if (hasWrongTiming) flags.push('--block-offsets', '60', '--fwhm-error', '40')
    await python(join(this.shared, 'photon-scan/scan.py'), join(this.shared, 'data/patients', body), ...flags)
  }

  async judge(scan: string, result: string): Promise<Score> {
    return JSON.parse(await python('-c', SCORE, join(this.shared, 'photon-scan'), scan, result)) as Score
  }
}

export function trueCounts(scan: string): Record<'prompts' | 'trues' | 'scatter' | 'randoms', number> {
  return JSON.parse(readFileSync(join(scan, 'truth/counts.json'), 'utf8'))
}
