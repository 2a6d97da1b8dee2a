import type { ViewSource } from '../../src-shared/scan/sinogram'
import type { StudySettings } from '../../src-shared/settings/parts'
import { osemMapOf } from '../../src-shared/settings/reconstruction'
import { formatShape } from '../../src-shared/text'
import type { JobControl } from '../control'
import { openImage } from '../formats/open'
import type { Input } from '../formats/types'
import { requireMemory } from '../memory'
import type { Measurement } from '../projection/backend'
import { memoryNeed } from '../projection/open-backend'
import { checkSettings } from './check-settings'
import { checkStudy } from './checks/check-study'
import { type KeptCounts, narrowed } from './counts'
import { readCtFactors } from './ct-terms'
import { acquisitionsOf, type Quantities, quantitiesOf } from './exam/quantities'
import { systemOf } from './frame'
import { readGiven } from './given-images'
import { type Measured, type NamedSinogram, openMeasured, withWiderBins } from './measured'
import { placingOf } from './placing'
import type { Subject } from './subject'
import { type GivenRandoms, readTerms } from './terms'

/** Everything that the reconstruction of one bed may use, checked. */
export interface Study extends Subject {
  sinogram: NamedSinogram
  measurement: Measurement
  counts: KeptCounts
  totalTrues: number
  /** Per LOR. */
  givenBackground?: Float32Array
  givenRandoms?: GivenRandoms
  /** s of each LOR, where OSEM is given that and no map. */
  givenIntegrals?: Float32Array
  /** Scales values in the scan's bins as its counts were, if the efficiency differs between TOF bins. */
  evened(source: ViewSource): ViewSource
}

/** Reads the counts and their terms, and then the images if it `readsImages`. */
export async function withCounts(
  subject: Subject & Pick<Study, 'sinogram'>,
  { settings, made, wider }: Measured,
  { isChecked = true, readsImages = false }: { isChecked?: boolean; readsImages?: boolean },
): Promise<Study> {
  const { sinogram, system, inputs, warnings } = subject
  const { scanner } = sinogram
  const { bytes, limitBytes } = memoryNeed(system, settings, {
    images: 16,
    lors: 12,
    tofArrays:
      (settings.background ?? settings.additive ?? settings.delayeds ?? settings.randoms) ||
      scanner.kind === 'cylindrical'
        ? 2
        : 1,
  })
  requireMemory(bytes, `Reconstructing ${formatShape(system.grid.size)} voxels from ${sinogram.path}`, limitBytes)

  const context = { scanner, inputs, made, warnings, wider }
  const terms = await readTerms(sinogram, settings, context)
  const { counts, background, efficiency, evened, givenRandoms, mult } = terms
  const study = {
    ...(readsImages ? await readGiven(subject, settings) : subject),
    measurement: { counts: counts.source, efficiency, ...(background && { background: background.source }) },
    counts,
    givenBackground: background?.perLor,
    givenRandoms,
    givenIntegrals: settings.ctFactors ? await readCtFactors(settings.ctFactors, context) : undefined,
    evened,
    totalTrues: counts.total - (background?.total ?? 0),
  }
  if (isChecked) {
    const truesPerLor = background?.perLor.map((count, lor) => Math.max(0, counts.perLor[lor] - count)) ?? counts.perLor
    warnings.push(
      ...checkStudy({ ...study, truesPerLor }, { ...settings, mu: osemMapOf(settings) }, { mult, map: study.map }),
    )
  }
  return {
    ...study,
    counts: narrowed(counts),
    map: undefined,
    warnings: [...new Set([...Object.values(inputs).flatMap((input) => input.warnings), ...warnings])],
  }
}

/** One scan, at the scale and with the stages and warnings that it is given. */
export async function studyOf(
  measured: Measured,
  {
    scale,
    stages,
    warnings,
    ...quantities
  }: Pick<Subject, 'stages' | 'warnings' | 'calibration' | 'dosing'> & { scale: Quantities['scales'][number] },
): Promise<Study> {
  const { settings } = measured
  const inputs: Record<string, Input> = { input: measured.input }
  const sinogram = { ...measured.sinogram, ...scale }
  const like = settings.gridLike === undefined ? undefined : (inputs.gridLike = await openImage(settings.gridLike))
  const { frame, place } = placingOf(sinogram, like, settings.centreImages ?? false, warnings)
  const system = systemOf(sinogram, frame)
  return withCounts({ sinogram, frame, place, system, stages, inputs, warnings, ...quantities }, measured, {
    readsImages: true,
  })
}

export async function openStudy(path: string, given: StudySettings, control: JobControl = {}): Promise<Study> {
  const measured = withWiderBins(await openMeasured(path, given, control))
  const { settings } = measured
  const warnings = [...measured.warnings, ...checkSettings(measured.sinogram, settings)]
  if (settings.motion) warnings.push('--motion has no effect without frames.')
  const named = [
    { ...measured.sinogram, name: measured.sinogram.path, ...(measured.wider && { scanner: measured.wider.fine }) },
  ]
  const { scales, stage, ...quantities } = quantitiesOf(named, acquisitionsOf(named, settings), settings, warnings)
  const stages = [...measured.stages, ...(stage ? [stage] : [])]
  return studyOf(measured, { scale: scales[0], stages, warnings, ...quantities })
}
