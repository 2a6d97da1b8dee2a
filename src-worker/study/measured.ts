// The counts of a study: a sinogram, or events that are binned here together with their delayeds.
import { InputError } from '../../src-shared/errors'
import type { Stage } from '../../src-shared/results/report'
import { type Sinogram, viewsOfWhole } from '../../src-shared/scan/sinogram'
import { binningOf } from '../../src-shared/settings/binning'
import { flagOf } from '../../src-shared/settings/fields'
import type { StudySettings } from '../../src-shared/settings/parts'
import { type BinnedScan, binEvents } from '../binning/bin-events'
import { fromComponents } from '../binning/efficiency'
import type { JobControl } from '../control'
import { statOf } from '../formats/bytes/files'
import { normComponentsAt } from '../formats/events/siemens-norm'
import { openScan } from '../formats/open'
import type { EventsInput, Input } from '../formats/types'

export type NamedSinogram = Sinogram & { path: string }

export interface Measured {
  input: Input
  sinogram: NamedSinogram
  /** With names for the terms that are `made` here. */
  settings: StudySettings
  made: Map<string, Sinogram>
  stages: Stage[]
  warnings: string[]
}

/** The methods of a comparison share one binning. */
let latest: { key: string; scan: BinnedScan; efficiency?: ReturnType<BinnedScan['efficiency']> } | undefined

async function binnedOnce(
  input: EventsInput,
  settings: StudySettings,
  control: JobControl,
): Promise<NonNullable<typeof latest>> {
  const binning = binningOf(settings)
  const key = JSON.stringify([input.path, input.label, input.files.map((file) => statOf(file).mtimeMs), binning])
  if (latest?.key !== key) {
    latest = undefined
    latest = { key, scan: await binEvents(input, binning, control) }
  }
  return latest
}

async function fromEvents(input: EventsInput, given: StudySettings, control: JobControl): Promise<Measured> {
  const binned = await binnedOnce(input, given, control)
  const { prompts, delayeds, stage, warnings } = binned.scan
  const measured = {
    input,
    sinogram: { ...prompts, path: input.path },
    settings: { ...given },
    made: new Map(),
    stages: [stage],
    warnings: [...warnings],
  }
  function add(setting: 'delayeds' | 'efficiency', values: Sinogram): void {
    measured.settings[setting] = `${input.path}#${setting}`
    measured.made.set(measured.settings[setting], values)
  }
  if (delayeds && !(given.delayeds ?? given.randoms ?? given.background ?? given.additive)) add('delayeds', delayeds)
  if (!given.efficiency && !given.norm) {
    binned.efficiency ??= binned.scan.efficiency()
    add('efficiency', binned.efficiency.efficiency)
    measured.warnings.push(...binned.efficiency.warnings)
  }
  return measured
}

/** Siemens' components become an efficiency on the scan's own bins. */
function withComponents(measured: Measured): Measured {
  const { sinogram, settings, made } = measured
  const components = settings.norm && !settings.efficiency ? normComponentsAt(settings.norm) : undefined
  if (!components || !settings.norm) return measured
  const { scanner } = sinogram
  if (scanner.kind !== 'cylindrical')
    throw new InputError(`${settings.norm} is for a ring scanner, and ${sinogram.path} has parallel planes.`)
  made.set(settings.norm, {
    ...sinogram,
    scanner: { ...scanner, tof: null },
    ...viewsOfWhole(fromComponents(components, scanner), scanner),
  })
  return { ...measured, settings: { ...settings, norm: undefined, efficiency: settings.norm } }
}

export async function openMeasured(path: string, settings: StudySettings, control: JobControl): Promise<Measured> {
  const input = await openScan(path)
  if (input.kind === 'events') return withComponents(await fromEvents(input, settings, control))
  const [unused] = Object.keys(binningOf(settings))
  if (unused) throw new InputError(`${flagOf(unused)} is for a list of events, and ${input.path} is a sinogram.`)
  return withComponents({ input, sinogram: input, settings, made: new Map(), stages: [], warnings: [] })
}
