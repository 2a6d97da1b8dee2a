// What a run has finished, so that it does not do that again when it goes on: its joint fits, and its beds or frames.
import { statSync } from 'node:fs'
import { mkdir, readFile, rm } from 'node:fs/promises'
import { dirname } from 'node:path'
import { deserialize, serialize } from 'node:v8'
import type { ReconstructionSettings } from '../../src-shared/settings/reconstruction'
import { MAKER, makerText } from '../../src-shared/software'
import { writeAtomically } from '../atomic-file'
import type { Fits, Fitted } from '../corrections/run-fit'
import { StageTimes } from '../corrections/stage-clock'
import { ClockDifferences } from '../corrections/timing/blocks'
import { TimingFit } from '../corrections/timing/timing-fit'
import { GivenPrior } from '../joint/priors/given'
import { Alignment } from '../joint/repair/alignment'
import { Poses } from '../joint/repair/motion'
import { methodFor } from '../run/methods'
import type { Parts } from '../run/solve'
import { fitsFile, partFile, partsFolder } from './layout'

/** All that a fit holds beside plain data. */
const CLASSES = [StageTimes, TimingFit, ClockDifferences, GivenPrior, Alignment, Poses]

interface KeptFits {
  fits: Map<string, Fitted>
  /** By class: its objects within the fits, which the file keeps without their methods. */
  instances: object[][]
}

function objectsIn(value: unknown, found = new Set<object>()): Set<object> {
  if (typeof value !== 'object' || !value || ArrayBuffer.isView(value) || found.has(value)) return found
  found.add(value)
  for (const part of Object.values(value)) objectsIn(part, found)
  return found
}

/** Another build of the program starts anew. Those that no commit names differ in the time of their files. */
const build = (): string =>
  makerText() + (/^[0-9a-f]+$/.test(MAKER.commit ?? '') ? '' : statSync(new URL(import.meta.url)).mtimeMs)

/** A file that is missing, damaged or could not be written costs only time. */
async function read<Kept>(path: string): Promise<Kept | undefined> {
  try {
    const { maker, kept } = deserialize(await readFile(path))
    return maker === build() ? kept : undefined
  } catch {
    return undefined
  }
}

const write = (path: string, kept: unknown): Promise<void> =>
  mkdir(dirname(path), { recursive: true })
    .then(() => writeAtomically(path, [serialize({ maker: build(), kept })]))
    .catch(() => {})

export const forgetParts = (run: string): Promise<void> => rm(partsFolder(run), { recursive: true, force: true })

export async function keptFits(run: string): Promise<Fits> {
  const { fits = new Map(), instances = [] } = (await read<KeptFits>(fitsFile(run))) ?? {}
  instances.forEach((objects, n) => objects.forEach((object) => Object.setPrototypeOf(object, CLASSES[n].prototype)))
  return {
    get: (key) => fits.get(key),
    async set(key, made) {
      // They rest on an earlier fit.
      await forgetParts(run)
      // The model may be another when the run goes on.
      if (made.learned) return
      const objects = [...objectsIn([...fits.set(key, made).values()])]
      const instances = CLASSES.map((kind) => objects.filter((object) => object instanceof kind))
      await write(fitsFile(run), { fits, instances } satisfies KeptFits)
    },
  }
}

/** A part serves only a run that asks for the same iterations, of the same code. */
export function keptParts(run: string, settings: ReconstructionSettings): Parts {
  const key = JSON.stringify([settings.iterations, methodFor(settings).plugin?.sha256])
  return {
    async get<Part>(name: string) {
      const found = await read<{ key: string; part: Part }>(partFile(run, name))
      return found?.key === key ? found.part : undefined
    },
    set: (name, part) => write(partFile(run, name), { key, part }),
  }
}
