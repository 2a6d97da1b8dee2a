import { InputError } from '../../src-shared/errors'
import type { ReconstructionSettings } from '../../src-shared/reconstruction-settings'
import type { CurvePoint } from '../../src-shared/report'
import { METHODS } from '../methods'
import { attenuationSinogram, invertSinogram } from '../methods/attenuation-map'
import type { Iterate } from '../methods/method'
import type { Backend } from '../projection/backend'
import type { JobControl } from './control'
import { curvePoint, isOnCurve } from './curves'
import type { Study } from './study'
import type { Pictures } from './truth'

export interface Reconstruction extends Pictures {
  iterations: number
  interrupted: boolean
  points: CurvePoint[]
  mapSeconds: number
}

/** Runs a method on a backend that holds the study's measurement. The truth feeds the curves only. */
export async function reconstruction(
  backend: Backend,
  study: Study,
  settings: ReconstructionSettings,
  truth: Partial<Pictures>,
  control: JobControl,
): Promise<Reconstruction> {
  const { counts, total, muPerMm } = study
  const { method, subsets = 1, upperBound, iterations } = settings
  const points: CurvePoint[] = []
  let [iteration, seconds, resumedMs] = [0, 0, performance.now()]
  control.progress?.({ stage: method.toUpperCase(), done: 0, total: iterations })
  for await (const iterate of METHODS[method]({
    backend,
    subsets,
    totalCounts: counts.total,
    total,
    upperBound,
    muPerMm,
  })) {
    const isLast = ++iteration >= iterations || Boolean(control.shouldStop?.())
    if (isLast || isOnCurve(iteration)) {
      const fit = await (isLast ? iterate.settle() : iterate.fit)
      seconds += (performance.now() - resumedMs) / 1000
      points.push(await curvePoint(backend, { iteration, seconds, fit, iterate }, counts, truth))
      resumedMs = performance.now()
    }
    control.progress?.({ stage: method.toUpperCase(), done: iteration, total: iterations })
    if (!isLast) continue
    const activity = requireImage(await backend.read(iterate.activity), study)
    const sinogram = attenuationSinogram(await backend.read(iterate.factors))
    const muPerCm = await attenuationMap(backend, iterate, study, settings.mapIterations, control)
    const mapSeconds = (performance.now() - resumedMs) / 1000
    return {
      activity,
      sinogram,
      muPerCm,
      iterations: iteration,
      interrupted: iteration < iterations,
      points,
      mapSeconds,
    }
  }
  throw new Error(`${method} ended by itself.`)
}

function requireImage(activity: Float32Array, { sinogram }: Study): Float32Array {
  if (activity.every(Number.isFinite) && activity.some((value) => value > 0)) return activity
  throw new InputError(
    `No image on this grid explains the counts in ${sinogram.path}: the activity ` +
      `${activity.every(Number.isFinite) ? 'is zero everywhere' : 'overflows single precision'}. ` +
      'Check the grid, the calibration, the efficiency and the total, and use fewer subsets if counts are sparse.',
  )
}

async function attenuationMap(
  backend: Backend,
  { muPerMm, factors }: Iterate,
  { truesPerLor }: Study,
  passes: number,
  control: JobControl,
): Promise<Float32Array> {
  const perCm = (values: Float32Array): Float32Array => values.map((perMm) => 10 * perMm)
  if (muPerMm) return perCm(await backend.read(muPerMm))
  let done = 0
  for (const map of invertSinogram(backend, factors, truesPerLor)) {
    control.progress?.({ stage: 'Attenuation map', done: ++done, total: passes })
    if (done >= passes) return perCm(await backend.read(map))
  }
  throw new Error('The inversion ended by itself.')
}
