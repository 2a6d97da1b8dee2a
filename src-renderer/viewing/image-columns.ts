import type { Source } from '../../src-shared/project/project'
import { fitsGrid, runGrid } from '../../src-shared/project/source-grid'

/** The sources of one column. */
export interface Images {
  activity?: Source
  /** A map or a CT. */
  map?: Source
}

/** The project's images that are no scan's truth. An activity shares its column with the map that belongs to it. */
export function imageColumns(sources: Source[], scan?: Source): Images[] {
  const truths = new Set(sources.flatMap(({ truth }) => Object.values(truth)))
  const free = sources.filter(({ id, madeWith }) => !truths.has(id) && (!madeWith || madeWith === scan?.id))
  const grid = scan && runGrid(scan, sources)
  // A bare array has a place only on the scan's own voxels.
  const placed = free.filter(({ description }) => description.kind === 'image' || (grid && fitsGrid(description, grid)))
  const activities = placed.filter(({ role }) => role === 'activity')
  const maps = placed.filter(({ role }) => role === 'mu' || role === 'ct')
  const only = (some: Source[]): Source | undefined => (some.length === 1 ? some[0] : undefined)
  const paired = activities.map((activity) => ({
    activity,
    map:
      only(maps.filter(({ frame }) => frame && frame === activity.frame)) ??
      only(maps.filter(({ batch }) => batch && batch === activity.batch)) ??
      (only(activities) && only(maps)),
  }))
  return [...paired, ...maps.filter((map) => paired.every((pair) => pair.map !== map)).map((map) => ({ map }))]
}
