import { InputError } from '../../src-shared/errors'
import { handled } from '../../src-shared/promises'
import { curvesOf } from '../../src-shared/results/report'
import type { RunFigures } from '../../src-shared/results/snapshot'
import { suvPerUnit } from '../../src-shared/scan/dosing'
import { sumOf } from '../../src-shared/scan/volume'
import {
  estimatesScale,
  methodTitle,
  mostIterations,
  type ReconstructionSettings,
  USUAL_MAP_ITERATIONS,
} from '../../src-shared/settings/reconstruction'
import { activityUnits } from '../../src-shared/settings/wording'
import { stillness } from '../attenuation/fit-map'
import { attenuationSinogram, invertSinogram, regularisedMap, withoutSilent } from '../attenuation/inversion'
import type { JobControl } from '../control'
import { type CorrectedStudy, netCountsOf } from '../corrections/corrected-study'
import type { ImageInput } from '../formats/types'
import { addPart } from '../imaging/boxes'
import { collectGarbage } from '../memory'
import type { Backend } from '../projection/backend'
import type { ImageField, SliceField } from '../projection/field'
import { withScope } from '../projection/scope'
import { curveMeasure, isOnCurve } from '../results/curves'
import { metricsOf, type Pictures } from '../results/truth'
import { choicesFor, problemOf } from '../solvers/choices'
import type { Iterate, SavedState } from '../solvers/problem'
import type { Subject } from '../study/subject'
import type { Checkpoint } from './checkpoint'
import { methodFor } from './methods'

/** A GPU is given this many iterations beyond the one that is waited for, so that it never idles during a read-back. */
const ITERATIONS_AHEAD = 2

export interface Outcome extends Pictures {
  figures: RunFigures
}

/** A reconstruction between two iterations. Time spent here does not count as iterating. */
export interface Moment {
  iteration: number
  isLast: boolean
  /** It is the last because the run is done, and not because it was told to stop. */
  isComplete: boolean
  hasOwnMap: boolean
  checkpoint(): Promise<Checkpoint>
  /** The attenuation map gets this many passes. */
  outcome(mapPasses: number, control?: JobControl): Promise<Outcome>
}

/**
 * Runs a method on a backend that holds the study's measurement, from the start or from a checkpoint, and yields after
 * each iteration. The truth feeds the figures only.
 */
export async function* reconstruction(
  backend: Backend,
  study: CorrectedStudy,
  settings: ReconstructionSettings,
  truth: Partial<Pictures>,
  control: JobControl,
  saved?: Checkpoint,
): AsyncGenerator<Moment> {
  const [chosen, iterations, { method }] = [choicesFor(study, settings), mostIterations(settings), settings]
  const measure = curveMeasure(backend, study.counts, truth, study.fixed?.lineIntegrals)
  const points = (saved?.points ?? []).map((point) => Promise.resolve(point))
  const underWay = (saved?.steadiness ?? []).map((isSteady) => Promise.resolve(isSteady))
  let { iteration = 0, seconds = 0 } = saved ?? {}
  const tell = (): void => control.progress?.({ stage: methodTitle(method), done: iteration, total: iterations })
  tell()
  let resumedMs = performance.now()
  for await (const iterate of methodFor(settings).run(problemOf(backend, study, settings, chosen), saved?.state)) {
    underWay.push(handled(Promise.all([iterate.isSteady, iterate.fit]).then(([isSteady]) => Boolean(isSteady))))
    const wasSteady = underWay.length > ITERATIONS_AHEAD && Boolean(await underWay.shift())
    const isComplete = ++iteration >= iterations || (wasSteady && settings.iterations === undefined)
    const isLast = isComplete || Boolean(control.shouldStop?.())
    const fit = isLast ? iterate.settle() : iterate.fit
    if (isLast) await fit.then(iterate.finish).then(() => backend.unload?.())
    seconds += (performance.now() - resumedMs) / 1000
    if (isLast || isOnCurve(iteration)) points.push(handled(measure({ iteration, seconds, fit, iterate })))
    tell()
    yield {
      iteration,
      isLast,
      isComplete,
      hasOwnMap: Boolean(iterate.muPerMm),
      async checkpoint() {
        const now = { iteration, isLast, isComplete, seconds }
        const [known, steadiness, state] = await Promise.all([
          Promise.all(points),
          Promise.all(underWay),
          stateOf(backend, iterate),
        ])
        return { ...now, points: known, steadiness, state }
      },
      async outcome(mapPasses, listener = {}) {
        const activity = requireImage(await backend.read(iterate.activity), study)
        const { mapPrior, fixed, total } = study
        const inversion = (): Generator<ImageField> =>
          chosen?.mapStrength
            ? regularisedMap(
                backend,
                iterate.factors,
                netCountsOf(study),
                activity,
                chosen.mapStrength,
                mapPrior?.muPerMm,
              )
            : invertSinogram(backend, iterate.factors, netCountsOf(study))
        const mayEndEarly = Boolean(mapPrior && chosen?.mapStrength) && mapPasses === USUAL_MAP_ITERATIONS
        const muPerCm = await mapOf(backend, iterate, inversion, mapPasses, listener, mayEndEarly)
        if (fixed) addPart({ grid: backend.system.grid, values: muPerCm }, fixed.map, 10)
        collectGarbage()
        const hasSilent =
          study.measurement.background && method !== 'osem' && (!iterate.muPerMm || chosen?.keepsPriorMap)
        const sinogram = attenuationSinogram(
          await (hasSilent ? withoutSilent(backend, iterate.factors, iterate.activity) : backend.read(iterate.factors)),
        )
        fixed?.lineIntegrals.addTo(sinogram)
        const pictures = { activity, sinogram, muPerCm }
        const metrics = metricsOf(pictures, truth, study)
        return {
          ...pictures,
          figures: {
            iterations: iteration,
            totalActivity: sumOf(activity),
            totalUncertainty: !total && estimatesScale(settings) ? (study.scaleUncertainty ?? 1) : undefined,
            ...unitsOf(study, settings),
            chosen,
            metrics,
            curves: curvesOf(await Promise.all(points)),
          },
        }
      },
    }
    if (isLast) return
    if (iteration === 1) collectGarbage()
    resumedMs = performance.now()
  }
}

export function unitsOf(
  { sinogram, inputs, dosing }: Subject,
  settings: ReconstructionSettings,
): Pick<RunFigures, 'units' | 'suvPerUnit'> {
  const units = activityUnits(settings, {
    scan: sinogram.units,
    total: (inputs.totalFrom as ImageInput | undefined)?.units,
  })
  return { units, suvPerUnit: suvPerUnit(units, dosing) }
}

/** All of it is asked for at once, so that it is of one iterate even if the method goes on. */
async function stateOf(backend: Backend, { state }: Iterate): Promise<SavedState> {
  return Object.fromEntries(
    await Promise.all(
      Object.entries(state).map(async ([name, field]) => [
        name,
        new Float32Array(
          await (field.kind === 'slices' ? backend.readSlices(field as SliceField) : backend.read(field as ImageField)),
        ),
      ]),
    ),
  )
}

function requireImage(activity: Float32Array, { sinogram }: CorrectedStudy): Float32Array {
  const sum = sumOf(activity)
  if (sum > 0 && sum < Infinity) return activity
  throw new InputError(
    `No image on this grid explains the counts in ${sinogram.path}: the activity ` +
      `${Number.isFinite(sum) ? 'is zero everywhere' : 'overflows single precision'}. ` +
      'Check the grid, the calibration, the efficiency and the total, and use fewer subsets if counts are sparse.',
  )
}

async function mapOf(
  backend: Backend,
  { muPerMm }: Iterate,
  inversion: () => Generator<ImageField>,
  passes: number,
  control: JobControl,
  mayEndEarly: boolean,
): Promise<Float32Array> {
  function perCm(values: Float32Array): Float32Array {
    for (let voxel = 0; voxel < values.length; voxel++) if (values[voxel] !== 0) values[voxel] *= 10
    return values
  }
  if (muPerMm) return perCm(await backend.read(muPerMm))
  return withScope(backend, async (scope) => {
    const isStill = mayEndEarly ? stillness(scope) : undefined
    let done = 0
    for (const map of inversion()) {
      const isLast = ++done >= passes || (await isStill?.(map))
      control.progress?.({ stage: 'Attenuation map', done: isLast ? passes : done, total: passes })
      if (isLast) return perCm(await backend.read(map))
    }
    throw new Error('The inversion ended by itself.')
  })
}
