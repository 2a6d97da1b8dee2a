import type { Repair, Timing } from '../../src-shared/results/report'
import type { ScannerImage } from '../../src-shared/scan/placement'
import { addTogether } from '../crew/arrays'
import { share } from '../crew/crew'
import { asShared, sharedFloats } from '../crew/shared-memory'
import { task } from '../crew/task'
import type { Parked } from '../formats/parked'
import type { Measurement } from '../projection/backend'
import type { Study } from '../study/study'
import type { Subject } from '../study/subject'
import type { TotalActivity } from '../study/total'
import type { MapPrior } from './map-prior'
import type { ScatterCounts } from './in-counts'
import type { TimedFit } from './timing/timed-fit'

/** What the stages before a method have found of a scan or a whole exam. */
export interface Corrected extends Subject {
  /** A warning says that the model is wrong: it has dead detectors that the efficiency does not know of, or misplaced beds. */
  hasFault?: boolean
  scatterLevel?: number
  /** A method gets this or a fitted total from a joint fit. */
  mapPrior?: MapPrior
  /** The relative standard deviation of the joint fit's total. */
  scaleUncertainty?: number
  /** Where a model has had a part in the map: its name, and the whole map before it had. */
  learned?: { model: string; ownMuPerMm: Float32Array }
  /** Where a map was to be repaired. If it is used: the result, that less the given one, and the motion along the patient's axes. */
  repair?: {
    found: Repair
    images?: { muPerMm: Float32Array; difference: Float32Array; displacementMm: Float32Array[] }
  }
}

/** Attenuation that the method does not see. It is part of the efficiency, and is added to the results again. */
export interface FixedAttenuation {
  /** Per LOR. */
  lineIntegrals: Parked
  /** In 1/mm. */
  map: ScannerImage
}

/** One bed with all of that. Its measurement holds what they have found, but for `fixed`. */
export interface CorrectedStudy extends Study, Omit<Corrected, 'sinogram'> {
  /** Per LOR. */
  randoms?: Float32Array
  scatter?: ScatterCounts
  timing?: Timing
  fittedTotal?: TotalActivity
  fixed?: FixedAttenuation
  /** The joint fit, where there is one. */
  found?: TimedFit
}

/** One bed, or a whole exam. */
export type CorrectedSubject = Corrected & Partial<Omit<CorrectedStudy, 'sinogram'>>

const subtracting = task(
  'net counts',
  ({ counts, net }: { counts: ArrayLike<number>; net: Float32Array }, { runs }) => {
    for (const [from, to] of runs(net.length))
      for (let lor = from; lor < to; lor++) net[lor] = Math.max(0, counts[lor] - net[lor])
  },
)

/** Per LOR, the counts above the background, in a new array. */
export function netCountsOf({ counts, givenBackground, randoms, scatter }: CorrectedStudy): Float32Array {
  const net = scatter?.perLor() ?? sharedFloats(counts.perLor.length)
  for (const part of [givenBackground, randoms]) if (part) addTogether(net, part)
  share(subtracting, { counts: counts.perLor, net })
  return net
}

/** Turns line integrals into the efficiency with their attenuation. */
const attenuating = task('attenuate', ({ given, values }: { given?: Float32Array; values: Float32Array }, { runs }) => {
  for (const [from, to] of runs(values.length))
    for (let lor = from; lor < to; lor++)
      values[lor] = (given ? given[lor] : 1) * (values[lor] === 0 ? 1 : Math.exp(-values[lor]))
})

/** What a method is given. The fixed attenuation is part of its efficiency. */
export function measurementOf({ measurement, fixed }: CorrectedStudy): Measurement {
  if (!fixed) return measurement
  const [given, values] = [measurement.efficiency, fixed.lineIntegrals.read()]
  share(attenuating, { given: given && asShared(given), values })
  return { ...measurement, efficiency: values }
}
