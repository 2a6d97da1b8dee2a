// Runs the programs of STIR, from a conda environment.
import { execFile } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'

export const STIR = process.env.MLAAS_STIR ?? ''

export function stir(cwd: string, program: string, ...parameters: string[]): Promise<unknown> {
  const shared = readdirSync(join(STIR, 'share')).find((name) => name.startsWith('STIR')) ?? ''
  const env = { ...process.env, STIR_CONFIG_DIR: join(STIR, 'share', shared, 'config') }
  return promisify(execFile)(join(STIR, 'bin', program), parameters, { cwd, env, maxBuffer: 2 ** 26 })
}
