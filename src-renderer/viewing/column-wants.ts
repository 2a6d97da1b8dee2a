// What a column asks the server for: its volumes, its figures and its sinogram.
import type { Run, Source } from '../../src-shared/project/project'
import { imageGrid } from '../../src-shared/project/source-grid'
import { muFromHounsfield, perCmFactor } from '../../src-shared/scan/hounsfield'
import { upright } from '../../src-shared/scan/upright'
import type { Grid } from '../../src-shared/scan/volume'
import { getJson, getValues } from '../api'
import { useSession } from '../stores/session'
import { useView } from '../stores/view'
import type { Images } from './image-columns'
import type { Want } from './latest-values'

/** Asks for those planes of a sinogram that are near the crosshair. */
type SinogramWant = (path: string, version: string) => Want

export const gridOfSource = (source?: Source): Grid | undefined =>
  source && imageGrid(source.description, useView().scan?.description)

const volume = (path: string, version: string, on: Grid, convert = (values: Float32Array) => values): Want => ({
  version,
  load: async () => upright({ grid: on, values: convert(await getValues(path)) }),
})

/** Of images, only the truth has a sinogram. */
export function imageWants(
  { images, gain = 1 }: { images?: Images; gain?: number },
  sinogram?: SinogramWant,
): Record<string, Want> {
  const [session, view] = [useSession(), useView()]
  const wants: Record<string, Want> = {}
  for (const [name, source] of Object.entries({ activity: images?.activity, muPerCm: images?.map })) {
    const on = gridOfSource(source)
    if (!source || !on) continue
    const { id, role, description } = source
    const factor = name === 'muPerCm' ? perCmFactor(description) : gain
    wants[name] = volume(
      session.path(`sources/${id}/values`),
      `${id} ${role} ${factor} ${description.units} ${on.spacingMm} ${on.originMm}`,
      on,
      (values) =>
        role === 'ct'
          ? muFromHounsfield(values, description.tubeVoltageKv).muPerCm
          : factor === 1
            ? values
            : values.map((mu) => factor * mu),
    )
  }
  const { id, truth, absent, description } = view.scan ?? {}
  const origin = sinogram && (truth?.sinogram ?? (!absent && truth?.mu))
  if (origin)
    wants.sinogram = sinogram(
      session.path(`sources/${id}/true-sinogram`),
      origin + JSON.stringify([description?.scanner, images?.map?.description.originMm]),
    )
  return wants
}

/** An exam or a series that goes on starts again, and may end at the iteration that it was paused at. */
function latestOf({ grid, iteration, sketches, state }: Run): string | undefined {
  if (!grid || !(iteration || sketches)) return undefined
  return iteration ? `${iteration} ${['paused', 'done'].includes(state) ? state : ''}` : `sketch ${sketches}`
}

/** A card needs them, whether its run is ticked or not. */
export function figuresWant(run: Run): Want | undefined {
  const [version, path] = [latestOf(run), useSession().path(`runs/${run.id}/iterates/latest/figures`)]
  return version ? { version, load: () => getJson(path) } : undefined
}

export function runWants(run: Run, sinogram: SinogramWant, gain?: number): Record<string, Want> {
  const [session, view] = [useSession(), useView()]
  const latest = latestOf(run)
  if (!run.grid || !latest) return {}
  const { iterate } = view.saved
  const kept =
    iterate === undefined ? undefined : (run.savedIterates.findLast((n) => n <= iterate) ?? run.savedIterates[0])
  const path = (part: string): string => session.path(`runs/${run.id}/iterates/${kept ?? 'latest'}/${part}`)
  const version = String(kept ?? latest)
  return {
    activity: volume(
      path('activity'),
      `${version} ${gain}`,
      run.grid,
      gain ? (values) => values.map((value) => gain * value) : undefined,
    ),
    muPerCm: volume(path('muPerCm'), version, run.grid),
    sinogram: sinogram(path('sinogram'), version),
    figures: { version, load: () => getJson(path('figures')) },
  }
}
