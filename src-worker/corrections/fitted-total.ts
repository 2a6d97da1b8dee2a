// Without a background each LOR knows its own attenuation but for the scale. So a method takes only that from the joint fit.
import { slicesOf, sumOf } from '../../src-shared/scan/volume'
import { attenuate } from '../attenuation/attenuate'
import { regrid } from '../imaging/boxes'
import { mapped } from '../imaging/loops'
import { type Body, finerMap } from '../joint/body'
import { formula } from '../projection/field'
import { type BackendChoice, withBackend } from '../projection/open-backend'
import { withScope } from '../projection/scope'
import { hasScalePerSlice, type TotalActivity } from '../study/total'
import type { CorrectedStudy } from './corrected-study'
import { startingActivity } from './map-prior'

/** The fit's activity on the frame, after a step towards the counts of each plane, which its thick slices do not show. */
function activityOf(
  { system, counts, measurement }: CorrectedStudy,
  body: Body,
  choice: BackendChoice,
): Promise<Float32Array> {
  const { grid, countsPerMm } = system
  return withBackend(system, choice, (backend) =>
    withScope(backend, ({ image, lors }) => {
      const activity = image(startingActivity({ grid: body.grid, values: body.activity }, system))
      const [factors, trues, measured, expected] = [lors(), lors(), image(), image()]
      attenuate(backend, image(regrid(finerMap(body, grid), grid)), { lineIntegrals: factors, factors })
      backend.project(activity, trues)
      const efficiency = measurement.efficiency ? lors(measurement.efficiency) : 1
      backend.assign(trues, formula`${trues} * ${factors} * ${efficiency} * ${countsPerMm}`)
      backend.backProject(trues, expected)
      backend.backProject(lors(counts.perLor), measured)
      backend.assign(activity, formula`${activity} * quotient(${measured}, ${expected})`)
      return backend.read(activity)
    }),
  )
}

/** A total that is given is shared out among the slices. */
export async function fittedTotal(study: CorrectedStudy, body: Body, choice: BackendChoice): Promise<TotalActivity> {
  const { system, total } = study
  const activity = mapped(await activityOf(study, body, choice), (value, voxel) => value * (total?.mask?.[voxel] ?? 1))
  const gain = total ? sumOf(total.sums) / sumOf(activity) : 1
  const parts = slicesOf(activity, hasScalePerSlice(system) ? system.grid.size[2] : 1)
  return { sums: parts.map((part) => gain * sumOf(part)), mask: total?.mask }
}
