import { defineStore } from 'pinia'
import { computed, ref, watch } from 'vue'
import { freeName, type Measures, measuresSchema, newId, type Region } from '../../src-shared/project/project'
import type { Vec3 } from '../../src-shared/scan/volume'
import { useSession } from './session'
import { useView } from './view'

const UNDO_STEPS = 100

/** What is measured in the scan that is shown. It changes at once while dragged, and is saved after. */
export const useMeasures = defineStore('measures', () => {
  const [session, view] = [useSession(), useView()]
  const now = ref<Measures>(measuresSchema.parse({}))
  /** As JSON. The last of `past` is what is saved. */
  const [past, future] = [ref<string[]>([]), ref<string[]>([])]
  /** Without a scan, the first image keeps them. */
  const owner = computed(() => view.scan?.id ?? session.sources.at(0)?.id)

  watch(
    () => `${session.state?.id} ${owner.value}`,
    () => {
      now.value = measuresSchema.parse(session.state?.project.measures[owner.value ?? ''] ?? {})
      past.value = [JSON.stringify(now.value)]
      future.value = []
    },
    { immediate: true },
  )

  async function show(text: string): Promise<void> {
    now.value = JSON.parse(text)
    if (owner.value) await session.change('PUT', `sources/${owner.value}/measures`, now.value)
  }

  /** What cannot be saved is taken back. */
  async function save(): Promise<void> {
    const text = JSON.stringify(now.value)
    if (text === past.value.at(-1)) return
    past.value = [...past.value.slice(-UNDO_STEPS), text]
    future.value = []
    await show(text).catch(async (error: unknown) => {
      await undo()
      throw error
    })
  }

  async function undo(): Promise<void> {
    if (past.value.length < 2) return
    future.value.push(...past.value.splice(-1))
    await show(past.value[past.value.length - 1])
  }

  async function redo(): Promise<void> {
    past.value.push(...future.value.splice(-1))
    await show(past.value[past.value.length - 1])
  }

  function change(changes: Partial<Measures>): Promise<void> {
    Object.assign(now.value, changes)
    return save()
  }

  function addRegion(centreMm: Vec3, radiusMm: number): Region {
    const { regions } = now.value
    const name = freeName('Region', (candidate) => regions.some((region) => region.name === candidate))
    regions.push({ id: newId(), name, shape: 'sphere', centreMm, radiusMm })
    return regions[regions.length - 1]
  }

  const [canUndo, canRedo] = [computed(() => past.value.length > 1), computed(() => future.value.length > 0)]
  return { now, canUndo, canRedo, save, change, addRegion, undo, redo }
})
