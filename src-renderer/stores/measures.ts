import { defineStore } from 'pinia'
import { ref, watch } from 'vue'
import { freeName, type Measures, measuresSchema, newId, type Region } from '../../src-shared/project/project'
import type { Vec3 } from '../../src-shared/scan/volume'
import { useSession } from './session'
import { useView } from './view'

/** The line and the regions of the scan that is shown. They change at once while dragged, and are saved after. */
export const useMeasures = defineStore('measures', () => {
  const [session, view] = [useSession(), useView()]
  const line = ref<Measures['line']>(null)
  const regions = ref<Region[]>([])

  watch(
    () => `${session.state?.id} ${view.scan?.id}`,
    () => {
      const stored = measuresSchema.parse(session.state?.project.measures[view.scan?.id ?? ''] ?? {})
      line.value = stored.line
      regions.value = stored.regions
    },
    { immediate: true },
  )

  async function save(): Promise<void> {
    if (view.scan)
      await session.change('PUT', `sources/${view.scan.id}/measures`, { line: line.value, regions: regions.value })
  }

  function addRegion(centreMm: Vec3, radiusMm: number): Region {
    const name = freeName('Region', (candidate) => regions.value.some((region) => region.name === candidate))
    regions.value.push({ id: newId(), name, shape: 'sphere', centreMm, radiusMm })
    return regions.value[regions.value.length - 1]
  }

  function removeRegion(id: string): Promise<void> {
    regions.value = regions.value.filter((region) => region.id !== id)
    return save()
  }

  function clearLine(): Promise<void> {
    line.value = null
    return save()
  }

  return { line, regions, save, addRegion, removeRegion, clearLine }
})
