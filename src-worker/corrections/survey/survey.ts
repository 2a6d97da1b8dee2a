// A survey finds scatter, attenuation and scale on a mashed copy of a scan, before a method sees the scan itself.
import type { ScannerImage } from '../../../src-shared/scan/placement'
import type { Body } from '../../attenuation/body/body'
import { type CoarseData, CoarseScan, fieldGrid, withScan } from '../../attenuation/body/coarse-scan'
import { isPointLike, refineOutline, roughBody } from '../../attenuation/body/first-guess'
import { fitJointly } from '../../attenuation/body/joint-map'
import { boxAround, boxOf, gridOver, joined, regrid } from '../../imaging/boxes'
import { integralsOf } from '../fixed-matter'
import { Background, type BackgroundProblem } from './background'

const USUAL_TISSUE_PER_MM = 0.0093
const PASSES = 6

/** Each round sharpens the images, and then renews the scatter from so many decays. */
const OUTLINE_ROUNDS = [1e5, 1.5e5, 0]
const ATTENUATION_ROUNDS = [3e5, 1e6, 0]

export type SurveyStage = 'Outline' | 'Scatter' | 'Attenuation' | 'Timing'

export interface SurveyProblem extends BackgroundProblem {
  data: Omit<CoarseData, 'fixedIntegrals'>
  /** `fixed` is the whole map, the couch alone, or nothing. */
  given: 'map' | 'couch' | 'nothing'
  /** Whether to go on to the attenuation even if the scan has no background to estimate. */
  wantsMap: boolean
  reference: { muPerMm?: number; region?: ScannerImage }
  /** Is told of the body each time its attenuation, and so its scale, has been fitted. */
  sketched?(body: Body): void
}

export interface Survey {
  background: Pick<Background, 'counts' | 'scatter' | 'scatterLevel' | 'randomsWeights' | 'cornerRatio'>
  data: CoarseData
  /** With its attenuation, unless that is given. Absent if the counts show no body, or nothing that needs one. */
  body?: Body
  /** The counts come from a point or a line, which has no inside. */
  isPoint?: boolean
  /** Where no scatter is estimated: the share of the net counts that lies unexplained outside the body. */
  tailExcess?: number
}

/** Does the work of one of a stage's `rounds`. */
export type Staging = (stage: SurveyStage, rounds: number, work: () => Promise<unknown>) => Promise<void>

/** Is called after each round of the attenuation, and may change the counts. */
export type Watch = (scan: CoarseScan, body: Body, isLast: boolean) => Promise<void>

export async function survey(problem: SurveyProblem, staged: Staging, watch?: Watch): Promise<Survey> {
  const { fixed, given, reference, choice } = problem
  const data: CoarseData = { ...problem.data, fixedIntegrals: new Float32Array(problem.data.efficiency.length) }
  const field = fieldGrid(data.geometry)
  const box = fixed && boxAround(fixed)
  if (box) {
    const grid = gridOver(field, joined(box, boxOf(field)))
    const system = { geometry: data.geometry, grid, countsPerMm: 1, support: 'grid' } as const
    data.fixedIntegrals = await integralsOf(regrid(fixed, grid), system, choice)
  }
  const background = new Background(problem)
  const renewals = [...OUTLINE_ROUNDS, ...ATTENUATION_ROUNDS].filter(Boolean).length
  const found: Survey = { background, data }
  await staged('Outline', 1 + OUTLINE_ROUNDS.length, () =>
    withScan(CoarseScan.open(data, field, choice), async (scan) => {
      background.start(scan)
      found.body = await roughBody(scan, given === 'map' ? 0 : USUAL_TISSUE_PER_MM, given === 'nothing')
    }),
  )
  const { body } = found
  if (!body || isPointLike(body)) return { background, data, isPoint: true }

  return withScan(CoarseScan.open(data, body.grid, choice), async (scan) => {
    const renew = async (decays: number): Promise<void> => {
      if (decays && background.isEstimated)
        await staged('Scatter', renewals, () => background.renew(scan, body, decays))
    }
    scan.setBackground(background.counts)
    for (const decays of OUTLINE_ROUNDS) {
      await staged('Outline', 1 + OUTLINE_ROUNDS.length, () => refineOutline(scan, body, given !== 'map'))
      if (!body.outlineMm.some((depth) => depth > 0)) return { background, data, isPoint: true }
      await renew(decays)
      if (!background.scatter && !background.randomsWeights && !problem.wantsMap) return { background, data }
    }
    if (!background.scatter) found.tailExcess = await background.excess(scan, body)
    const anchor = { muPerMm: reference.muPerMm, region: reference.region && regrid(reference.region, body.grid) }
    for (const decays of ATTENUATION_ROUNDS) {
      if (given !== 'map') {
        await staged('Attenuation', ATTENUATION_ROUNDS.length, () => fitJointly(scan, body, anchor, PASSES))
        problem.sketched?.(body)
      } else if (decays) await scan.sharpen(body.activity, await scan.factorsOf(body.tissue), PASSES)
      await renew(decays)
      await watch?.(scan, body, decays === 0)
    }
    return found
  }).finally(() => background.close())
}
