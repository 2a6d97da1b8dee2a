import { spawn } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { expect } from 'vitest'
import { openInput } from '../../src-worker/formats/open'

export const BIN = resolve(import.meta.dirname, '../../bin/mlaas.js')
export const EXAMPLE_PLUGIN = resolve(import.meta.dirname, '../../examples/mltr.mjs')

/** Starts the built command. `done` gives its exit code and what it printed. */
export function startMlaas(parameters, options = {}) {
  const child = spawn(process.execPath, [BIN, ...parameters.map(String)], options)
  const printed = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (printed[name] += chunk))
  const done = new Promise((resolve) => child.on('close', (code) => resolve({ code, ...printed })))
  return { child, printed, done }
}

export const mlaas = (...parameters) => startMlaas(parameters).done

export async function succeeds(...parameters) {
  const result = await mlaas(...parameters)
  expect(result.code, result.stderr).toBe(0)
  return result
}

export const reportIn = (folder) => JSON.parse(readFileSync(join(folder, 'report.json'), 'utf8'))

/** The numbers of an image or array file, in the order of the file. */
export async function valuesOf(...path) {
  const read = await (await openInput(join(...path))).read()
  return read instanceof Float32Array ? read : read.values
}
