import { join } from 'node:path'
import { backendSchema } from '../../src-shared/settings/reconstruction'
import { simulationSchema } from '../../src-shared/settings/simulation'
import { openSinogram } from '../../src-worker/formats/open'
import { resultOf, startJob } from '../job-runner'
import { settingsIn, withScratch } from './arrays'
import { intoFolder, listenerOf } from './into-folder'
import { dataIn, picturesIn, scanOf } from './reading'
import type { Bed, Image, Scan, SimulateOptions, Simulation } from './types'

/** Makes a scan with its truth. With an `output`, a sinogram's values are read from there when they are first used. */
export function simulate(options: SimulateOptions): Promise<Simulation> {
  const { signal, onProgress, onWarning, output, overwrite, ...given } = options
  return withScratch(async (scratch) => {
    const settings = await settingsIn(scratch, simulationSchema.extend(backendSchema.shape), given)
    const { folder, written } = await intoFolder(scratch, { output, overwrite }, (draft) =>
      resultOf(() => startJob('simulate', [draft, settings], listenerOf({ onProgress, onWarning })), { signal }),
    )
    const { totalCounts, warnings, files } = written
    for (const warning of warnings) onWarning?.(warning)
    const scan = async (name: string): Promise<Scan> =>
      scanOf(await openSinogram(join(folder, name)), output !== undefined)
    const optional = <Found>(name: string, read: (name: string) => Found): Found | undefined =>
      files.includes(name) ? read(name) : undefined
    const beds: Bed[] = []
    for (const prompts of files.filter((name) => /^prompts.*npy$/.test(name))) {
      const beside = (role: string): Promise<Scan> | undefined => optional(prompts.replace('prompts', role), scan)
      beds.push({
        prompts: await scan(prompts),
        delayeds: await beside('delayeds'),
        background: await beside('background'),
      })
    }
    return {
      ...beds[0],
      ...(beds.length > 1 && { [settings.frames ? 'frames' : 'beds']: beds }),
      truth: {
        ...(await picturesIn(join(folder, 'truth'), Boolean(settings.frames))),
        background: await optional('truth/background.npy', scan),
      },
      misalignedMap: await optional('ct/attenuation-map.nii.gz', (name) => dataIn<Image>(join(folder, name))),
      totalCounts,
      warnings,
      files,
    }
  })
}
