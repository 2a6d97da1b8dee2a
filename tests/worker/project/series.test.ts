import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { reconstructionSchema } from '../../../src-shared/settings/reconstruction'
import { simulationSchema } from '../../../src-shared/settings/simulation'
import { FRAMES_FILE } from '../../../src-worker/project/layout'
import { runInProject } from '../../../src-worker/project/run'
import { simulateInto } from '../../../src-worker/simulation/scan-folder'
import { scratchFolders } from '../../support/shared-data'

const scratch = scratchFolders()

test('a series that is paused among its frames goes on to the frames of one without a pause', async () => {
  const [scan, paused, whole] = [scratch(), scratch(), scratch()]
  const recipe = { phantom: 'torso', planes: 1, frames: '2x600', counts: 1e6 }
  await simulateInto(scan, simulationSchema.parse(recipe), {}, () => {})
  const settings = reconstructionSchema.parse({ backend: 'cpu', iterations: 3, mapIterations: 1, motion: 'none' })
  let stage
  const pausing = { progress: (now) => (stage = now.stage), shouldStop: () => stage === 'Frames' }
  expect(await runInProject(paused, scan, settings, pausing)).toEqual({ iteration: 3, isComplete: false })
  for (const run of [paused, whole]) expect((await runInProject(run, scan, settings, {})).isComplete).toBe(true)
  expect(readFileSync(join(paused, FRAMES_FILE)).equals(readFileSync(join(whole, FRAMES_FILE)))).toBe(true)
})
