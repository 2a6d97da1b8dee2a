import { join } from 'node:path'
import { MAX_TEXT_BYTES } from '../../src-shared/decode-text'
import { InputError } from '../../src-shared/errors'
import {
  SWEEP_FILES,
  SWEEP_FORMAT,
  SWEEP_FORMAT_VERSION,
  type SweepSummary,
  sweepSummarySchema,
} from '../../src-shared/results/sweep'
import { isFile, readHead } from './bytes/files'
import { readJsonObject, validate } from './bytes/json-file'

/** By its contents, because a plan may well be called sweep.json too. */
export function isSweepSummary(path: string): boolean {
  return /\.json$/i.test(path) && isFile(path) && readHead(path, MAX_TEXT_BYTES).includes(`"${SWEEP_FORMAT}"`)
}

export const isSweepFolder = (folder: string): boolean => isFile(join(folder, SWEEP_FILES.plan))

export function readSweepSummary(path: string): SweepSummary {
  const json = readJsonObject(path)
  if (Number(json.formatVersion) > SWEEP_FORMAT_VERSION)
    throw new InputError(`${path} was written by a newer version of MLAAS Workstation. Update to open it.`)
  return validate(path, sweepSummarySchema, json, 'docs/sweep.md')
}

export function readSweepFolder(folder: string): SweepSummary {
  if (isFile(join(folder, SWEEP_FILES.summary))) return readSweepSummary(join(folder, SWEEP_FILES.summary))
  throw new InputError(`${folder} holds a sweep that has not ended. Wait for it, or continue it with mlaas sweep.`)
}
