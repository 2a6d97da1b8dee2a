// A map or CT that comes with a scan.
import { companionsOf, idsOf } from '../../../src-shared/project/companions'
import type { Run } from '../../../src-shared/project/project'
import { runsOfMap } from '../../../src-shared/results/comparison'
import { type Column, TRUTH, useColumns } from '../../stores/columns'
import { useSession } from '../../stores/session'
import { useView } from '../../stores/view'

/** A simulation's truth is no patient's map, nor is one that a run has made. */
export function canRepair({ key, images }: Column): boolean {
  const { scan, runs } = useView()
  const id = images?.map?.id
  if (!id || !scan?.description.scanner?.tof || scan.absent) return false
  if (key === TRUTH && scan.description.format === 'Simulated') return false
  return runs.every(({ settings, refinedMap }) => settings.priorMu !== id && refinedMap !== id)
}

export async function repair({ images }: Column): Promise<void> {
  const [session, { scan, saved }] = [useSession(), useView()]
  if (!scan || !images?.map) return
  const runs = runsOfMap(idsOf(companionsOf(scan, session.sources)), images.map.id)
  for (const [name, settings] of Object.entries(runs))
    await session.change('POST', 'runs', { scan: scan.id, name, settings })
  Object.assign(saved, { iterate: undefined, tab: 'compare' })
}

/** The maps in three planes, each less the given one. */
export function showDisagreement({ id, settings }: Run): void {
  const columns = useColumns()
  const given = columns.all.find(({ images }) => images?.map?.id === settings.priorMu)
  for (const column of columns.all)
    if ((column === given || column.key === id) && !columns.isVisible(column)) columns.toggle(column)
  const look = { tab: 'compare', layout: 'three', quantity: 'muPerCm', mode: 'difference', showsBias: false }
  Object.assign(useView().saved, { ...look, reference: given?.key, iterate: undefined })
}
