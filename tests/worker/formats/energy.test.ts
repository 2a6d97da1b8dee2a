import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { openSinogram } from '../../../src-worker/formats/open'
import { succeeds } from '../../support/cli'
import { scratchFolders } from '../../support/shared-data'

const scratch = scratchFolders()

test("the energy window goes from JSON to Interfile and back, and STIR's -1 means unknown", async () => {
  const folder = scratch()
  const [json, header, back] = ['scan/prompts.json', 'stir.hs', 'back.npy'].map((name) => join(folder, name))
  await succeeds('simulate', '--phantom', 'nema', '--scanner', 'ring', '--planes', 1, '-o', join(folder, 'scan'))
  const energy = { lowKev: 410, highKev: 640, resolution: 0.14 }
  writeFileSync(json, JSON.stringify({ ...JSON.parse(readFileSync(json, 'utf8')), energy }))
  await succeeds('convert', json, header)
  await succeeds('convert', header, back)
  expect((await openSinogram(back)).energy).toEqual(energy)

  writeFileSync(header, readFileSync(header, 'utf8').replace('level[1] := 410', 'level[1] := -1'))
  expect((await openSinogram(header)).energy).toEqual({ highKev: 640, resolution: 0.14 })
})
