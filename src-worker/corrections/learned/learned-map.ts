// A model's map in place of the survey's own, where the object is one that it knows and the counts agree.
import { patientGrid, type Placement, type ScannerImage } from '../../../src-shared/scan/placement'
import { type Body, crossSectionMm2, mapOf } from '../../attenuation/body/body'
import { fieldsOf, smoothingIn } from '../../attenuation/body/body-fields'
import { CoarseScan, withScan } from '../../attenuation/body/coarse-scan'
import { TissueModel } from '../../attenuation/body/tissue'
import { regrid } from '../../imaging/boxes'
import { askBundledModel } from '../../inference/bundled'
import type { BackendChoice } from '../../projection/open-backend'
import { withScope } from '../../projection/scope'
import type { Survey } from '../survey/survey'
import { modelImages } from './images'

/** The model has seen nothing shorter, and nothing as slender as a head. */
const [LEAST_LENGTH_MM, LEAST_AREA_MM2] = [56, 28_000]
const PASSES = 2
/** The survey's map has been fitted to the noise too, so a true map falls behind it. In log-likelihood for each true count, patients lose a third of this. */
const MOST_LOSS = 1.5e-3

export interface Learned {
  /** A sentence for the stage. */
  detail: string
  /** The model could not be run, which the user may be able to mend. */
  isFault?: boolean
  /** Absent if the survey's own map stays. */
  taken?: {
    model: string
    /** In 1/mm, with the survey's couch. */
    map: ScannerImage
    /** On the body's grid. */
    activity: Float32Array
    /** Per LOR of the survey. */
    factors: Float32Array
  }
}

const kept = (reason: string): Learned => ({ detail: `Not used, so the map is the survey's own. ${reason}` })

function humanShare({ backend }: CoarseScan, body: Body): Promise<number> {
  return withScope(backend, async (scope) => {
    const model = new TissueModel({ ...scope, ...smoothingIn(scope) }, fieldsOf(scope, body), {})
    await model.update()
    return model.human
  })
}

async function whyUnknown(scan: CoarseScan, body: Body): Promise<string | undefined> {
  if (body.grid.size[2] * body.grid.spacingMm[2] < LEAST_LENGTH_MM) return 'The scan is too short for the model.'
  if ((await humanShare(scan, body)) < 0.5)
    return 'The object looks like a filled phantom, and the model knows patients.'
  if (crossSectionMm2(body) < LEAST_AREA_MM2) return 'The object is more slender than the torsos that the model knows.'
}

/** The activity that goes with a map, and how well the two fit. */
async function fitWith(scan: CoarseScan, muPerMm: Float32Array, start: Float32Array) {
  const [activity, factors] = [start.slice(), await scan.factorsOf(muPerMm)]
  await scan.sharpen(activity, factors, PASSES)
  return { activity, factors, ...(await scan.fitOf(activity, factors)) }
}

export async function learnedMap(scan: CoarseScan, body: Body, placement: Placement): Promise<Learned> {
  const unknown = await whyUnknown(scan, body)
  if (unknown) return kept(unknown)
  const { grid, activity, muPerMm, couchPerMm } = modelImages(body)
  const placed = patientGrid(grid, placement)
  const answer = await askBundledModel(
    { grid: placed, values: activity },
    { grid: placed, values: muPerMm.map((mu) => 10 * mu) },
  )
  if ('fault' in answer) return { ...kept(answer.fault), isFault: true }

  const map = { grid, values: answer.muPerCm.map((mu, voxel) => mu / 10 + (couchPerMm?.[voxel] ?? 0)) }
  const own = await fitWith(scan, mapOf(body), body.activity)
  const fit = await fitWith(scan, regrid(map, body.grid), body.activity)
  const loss = (fit.divergence - own.divergence) / own.trues
  if (!(loss <= MOST_LOSS)) return kept("The model's map fits the counts worse.")
  const { name: model = 'without a name' } = answer
  const detail = `The model "${model}" has made the map more like a CT's, at the same scale. It fits the counts.`
  return { detail, taken: { model, map, activity: fit.activity, factors: fit.factors } }
}

export function learnedAfter(
  { data, background }: Survey,
  body: Body,
  placement: Placement,
  choice: BackendChoice,
): Promise<Learned> {
  return withScan(CoarseScan.open(data, body.grid, choice), (scan) => {
    scan.setBackground(background.counts)
    return learnedMap(scan, body, placement)
  })
}
