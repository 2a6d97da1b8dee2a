import { copyFile, writeFile } from 'node:fs/promises'
import { basename, join, resolve } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { filesOf, type Report, RESULT_FILES } from '../../src-shared/results/report'
import type { RefineSettings } from '../../src-shared/settings/refine'
import type { JobControl } from '../control'
import { isFile, statOf } from '../formats/bytes/files'
import { writeNifti } from '../formats/nifti/write'
import { openImage } from '../formats/open'
import { resample } from '../../src-shared/scan/resample'
import { readModelCard } from '../inference/model-card'
import { refineMap } from '../inference/refine-map'
import { compareImages } from '../../src-shared/metrics/image-metrics'
import { sha256Of } from './checksums'
import { readResult } from './read'

/** Writes a copy of a result whose attenuation map has been through a model. */
export async function refineInto(
  folder: string,
  from: string,
  { model: path, truthMu, threads }: RefineSettings,
  control: JobControl,
): Promise<Report> {
  if (!statOf(from).isDirectory() || !isFile(join(from, RESULT_FILES.report))) {
    throw new InputError(`${from} is not a result. Give a folder that mlaas reconstruct wrote.`)
  }
  if (!path)
    throw new InputError(
      'Give --model FILE.onnx. No model is bundled: docs/refine.md says why, and how to export or train one.',
    )
  statOf(path)
  const card = readModelCard(path)
  const { report: before, grid, activity, muPerCm } = await readResult(from)
  const truth = truthMu === undefined ? undefined : await openImage(truthMu)

  const map = await refineMap(
    { path, card, threads },
    { grid, values: activity },
    { grid, values: muPerCm },
    (done, total) => control.progress?.({ stage: 'Refining', done, total }),
  )
  const trueMap = truth && (truth.positioned ? resample(await truth.read(), grid) : await truth.read()).values
  const report: Report = {
    ...before,
    refined: { from: resolve(from), model: card.name ?? basename(path), sha256: await sha256Of([path]) },
    metrics: {
      ...before.metrics,
      attenuationMap: trueMap?.length === map.values.length ? compareImages(map.values, trueMap, grid.size) : undefined,
    },
  }
  await writeNifti(join(folder, RESULT_FILES.attenuationMap), map, 'mu in 1/cm')
  const changed: string[] = [RESULT_FILES.attenuationMap, RESULT_FILES.report]
  for (const file of filesOf(before))
    if (!changed.includes(file) && isFile(join(from, file))) await copyFile(join(from, file), join(folder, file))
  await writeFile(join(folder, RESULT_FILES.report), `${JSON.stringify(report, null, 2)}\n`)
  return report
}
