// The truth and the figures that need it. Nothing here reaches a method.
import { join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { type Metrics, RESULT_FILES } from '../../src-shared/results/report'
import { sinogramShape } from '../../src-shared/scan/scanner'
import type { TruthSettings } from '../../src-shared/settings/parts'
import { formatShape } from '../../src-shared/text'
import { lineIntegrals } from '../attenuation/attenuate'
import { isFile } from '../formats/bytes/files'
import { openImage, openInput } from '../formats/open'
import { activityFileIn } from '../formats/series'
import type { Input } from '../formats/types'
import { compareImages } from '../../src-shared/metrics/image-metrics'
import type { Backend, System } from '../projection/backend'
import { withBackend } from '../projection/open-backend'
import { readOnFrame } from '../study/frame'
import { readMu } from '../study/given-maps'
import type { Subject } from '../study/subject'

/** In the projector's order of voxels. */
export interface Pictures {
  activity: Float32Array
  muPerCm: Float32Array
  sinogram: Float32Array
}

export type Truth = Partial<Pictures> & { inputs: Record<string, Input> }

export async function readTruth(
  settings: TruthSettings,
  { frame, place, sinogram, warnings }: Subject,
): Promise<Truth> {
  const truth: Truth = { inputs: {} }
  const inFolder = (name: string): string | undefined =>
    settings.truth && isFile(join(settings.truth, name)) ? join(settings.truth, name) : undefined
  const activityPath =
    settings.truth && inFolder(RESULT_FILES.activity) ? await activityFileIn(settings.truth) : settings.truth
  const muPath = settings.truthMu ?? inFolder(RESULT_FILES.attenuationMap)
  const sinogramPath =
    settings.truthSinogram ?? (settings.truthMu ? undefined : inFolder(RESULT_FILES.attenuationSinogram))
  if (activityPath)
    truth.activity = await readOnFrame(place((truth.inputs.truth = await openImage(activityPath))), frame, warnings)
  if (muPath) truth.muPerCm = await readMu(place((truth.inputs.truthMu = await openImage(muPath))), frame, warnings)
  if (sinogramPath) {
    const input = await openInput(sinogramPath)
    const shape = formatShape(sinogramShape(sinogram.scanner).slice(0, 3))
    if (input.kind === 'array' && formatShape(input.shape) === shape) truth.sinogram = await input.read()
    else if (settings.truthSinogram)
      throw new InputError(`${sinogramPath} must be a bare array of ${shape} (plane, view, radial).`)
  }
  return truth
}

/** Without the sinogram that a simulation wrote, the true s is the projection of the true map. */
export async function withTrueSinogram(
  truth: Truth,
  system: System,
  threads?: number,
  backend?: Backend,
): Promise<Truth> {
  const { muPerCm } = truth
  if (truth.sinogram || !muPerCm) return truth
  const { outline, ...whole } = system
  const on = (projector: Backend): Promise<Float32Array> => lineIntegrals(projector, muPerCm)
  // A couch lies beyond the outline.
  return { ...truth, sinogram: await (outline || !backend ? withBackend(whole, { threads }, on) : on(backend)) }
}

export function metricsOf(result: Pictures, truth: Partial<Pictures>, { system }: Pick<Subject, 'system'>): Metrics {
  const { grid, geometry } = system
  const sinogramSize = [geometry.radialOffsetsMm.length, geometry.viewAnglesRad.length, geometry.planes] as const
  return {
    activity: truth.activity && compareImages(result.activity, truth.activity, grid.size),
    attenuationSinogram: truth.sinogram && compareImages(result.sinogram, truth.sinogram, sinogramSize),
    attenuationMap: truth.muPerCm && compareImages(result.muPerCm, truth.muPerCm, grid.size),
  }
}
