import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { reconstructionSchema } from '../../../src-shared/settings/reconstruction'
import { simulationSchema } from '../../../src-shared/settings/simulation'
import { partsFolder, resultFolder } from '../../../src-worker/project/layout'
import { runInProject } from '../../../src-worker/project/run'
import { readReport } from '../../../src-worker/results/read'
import { simulateInto } from '../../../src-worker/simulation/scan-folder'
import { scratchFolders } from '../../support/shared-data'

const scratch = scratchFolders()

/** Returns a run of the scan, which pauses once `pausesAt` likes its progress. */
async function runsOf(recipe, given) {
  const scan = scratch()
  await simulateInto(scan, simulationSchema.parse({ phantom: 'torso', counts: 1e6, ...recipe }), {}, () => {})
  return async (folder, iterations, pausesAt = () => false) => {
    const settings = reconstructionSchema.parse({ backend: 'cpu', iterations, mapIterations: 1, ...given })
    const stages = new Set()
    let isPaused = false
    function progress(now) {
      stages.add(now.stage)
      isPaused ||= pausesAt(now)
    }
    const { isComplete } = await runInProject(folder, scan, settings, { progress, shouldStop: () => isPaused })
    const result = resultFolder(folder)
    const files = ['activity.nii.gz', 'attenuation-sinogram.npy'].map((name) => readFileSync(join(result, name)))
    return { isComplete, stages, files: Buffer.concat(files), report: readReport(result) }
  }
}

test('a series that is paused goes on with the frames that it lacks, and ends as one without a pause', async () => {
  const run = await runsOf({ planes: 1, frames: '3x600' }, { motion: 'none' })
  const paused = scratch()
  const first = await run(paused, 3, ({ stage, done }) => stage === 'Frames' && done === 1)
  expect([first.isComplete, first.stages.has('MLAAS')]).toEqual([false, true])
  expect(readdirSync(partsFolder(paused))).toEqual(['frame-1.bin', 'sum.bin'])
  const [second, whole] = [await run(paused, 3), await run(scratch(), 3)]
  expect([second.isComplete, second.stages.has('MLAAS'), existsSync(partsFolder(paused))]).toEqual([true, false, false])
  expect(second.files.equals(whole.files)).toBe(true)
  expect(second.report.frames).toEqual(whole.report.frames)
})

test('an exam that is paused goes on with the beds that it lacks, unless it is to have other iterations', async () => {
  const run = await runsOf({ scanner: 'ring', planes: 4, beds: 2, viewMashing: 8 }, { scatter: 'none' })
  const [paused, inSecond] = [scratch(), ({ stage }) => stage.endsWith('bed 2 of 2')]
  const bedsOf = ({ stages }) => [1, 2].filter((bed) => stages.has(`MLAAS, bed ${bed} of 2`))
  expect((await run(paused, 2, inSecond)).isComplete).toBe(false)
  expect(bedsOf(await run(paused, 3, inSecond))).toEqual([1, 2])
  const [last, whole] = [await run(paused, 3), await run(scratch(), 3)]
  expect([last.isComplete, bedsOf(last)]).toEqual([true, [2]])
  expect(last.files.equals(whole.files)).toBe(true)
  expect(last.report.beds).toEqual(whole.report.beds)
})
