// A scan or a case is finished once its folder exists. A failure is a text file in its place.
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Case, Scan } from './grid'

export const failureFile = (root: string, { id }: Scan | Case): string => join(root, `${id}.failed.txt`)

export const isFinished = (root: string, { id }: Scan | Case): boolean => existsSync(join(root, id))

export const isReady = (root: string, scan: Scan): boolean => !scan.input.simulation || isFinished(root, scan)

export function failureOf(root: string, step: Scan | Case): string | undefined {
  const file = failureFile(root, step)
  return existsSync(file) ? readFileSync(file, 'utf8').trim() : undefined
}
