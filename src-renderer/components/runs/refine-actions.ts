import type { Run } from '../../../src-shared/project/project'
import { chooseFiles, sendFiles } from '../../files'
import { useSession } from '../../stores/session'

export function refineByBundled(run: Run): Promise<unknown> {
  return useSession().change('POST', `runs/${run.id}/refine`, {})
}

/** The same run on the counts alone, as a column beside it. */
export function runWithoutModel({ scan, settings }: Run): Promise<unknown> {
  return useSession().change('POST', 'runs', { scan, settings: { ...settings, learnedMap: 'none' } })
}

export async function refine(run: Run): Promise<void> {
  const files = await chooseFiles('files')
  if (files.length > 0) await useSession().change('POST', `runs/${run.id}/refine`, { upload: await sendFiles(files) })
}

/** OSEM with the refined map, and with the corrections and the noise control of the run that it came from. */
export function reconstructWithMap({ scan, name, settings, refinedMap }: Run): Promise<unknown> {
  const jointOnly = [
    'totalActivity',
    'totalFrom',
    'mask',
    'upperBound',
    'scale',
    'scaleRegion',
    'scaleMu',
    'learnedMap',
    'outline',
  ]
  const kept = Object.fromEntries(Object.entries(settings).filter(([key]) => !jointOnly.includes(key)))
  return useSession().change('POST', 'runs', {
    scan,
    name: `OSEM with ${name.slice(0, 150)}`,
    settings: { ...kept, method: 'osem', mu: refinedMap },
  })
}
