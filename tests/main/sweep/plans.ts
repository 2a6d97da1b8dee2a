import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

export const ONE_THREAD = ['--backend', 'cpu', '--threads', 1, '--quiet']

export const PLAN = {
  inputs: [{ phantom: 'nema', scanner: 'paper-64' }],
  settings: { solver: 'em', iterations: [2, 6], totalFrom: '@truth', mapIterations: 1 },
  counts: [1e5],
  seeds: [1, 2],
}

/** Writes a plan into a folder, and gives the command that runs it. */
export function planned(folder, changes = {}, name = 'out') {
  const [path, out] = [join(folder, 'plan.json'), join(folder, name)]
  writeFileSync(path, JSON.stringify({ ...PLAN, ...changes }))
  return { out, command: ['sweep', path, '-o', out, ...ONE_THREAD] }
}

export const textIn = (...path) => readFileSync(join(...path), 'utf8')
export const summaryIn = (out) => JSON.parse(textIn(out, 'sweep.json'))
