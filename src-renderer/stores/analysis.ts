import { defineStore } from 'pinia'
import { computed, watch } from 'vue'
import { InputError } from '../../src-shared/errors'
import { type Analysis, analysisWarnings } from '../../src-shared/measure/analysis'
import { labelAreas, type LabelImage, labelImageOf, regionArea } from '../../src-shared/measure/areas'
import { nemaTable } from '../../src-shared/measure/nema'
import { type NemaLayout, nemaLayout } from '../../src-shared/measure/nema-layout'
import { imageGrid } from '../../src-shared/project/source-grid'
import { getValues } from '../api'
import { LatestValues } from '../viewing/latest-values'
import { useColumns } from './columns'
import { useMeasures } from './measures'
import { useSession } from './session'
import { useUi } from './ui'
import { useView } from './view'

/** Every figure follows from the volumes that are shown, so none can be stale. */
export const useAnalysis = defineStore('analysis', () => {
  const [session, view, columns, measures] = [useSession(), useView(), useColumns(), useMeasures()]
  const held = new LatestValues(useUi().fail)

  const labelSources = computed(() =>
    session.sources.filter(
      ({ role, name }) => role === 'labels' || (role === 'mask' && !/ \(mask\)( \d+)?$/.test(name)),
    ),
  )
  // One at a time, since each is whole until it is cropped.
  let loading: Promise<unknown> = Promise.resolve()
  watch(
    labelSources,
    (sources) => {
      const wants = sources.map(({ id, description }) => {
        const [grid, path] = [imageGrid(description, view.scan?.description), session.path(`sources/${id}/values`)]
        const read = async (): Promise<LabelImage> => labelImageOf({ grid, values: await getValues(path) })
        return [id, { version: JSON.stringify(grid), load: () => (loading = loading.then(read, read)) }]
      })
      held.want(Object.fromEntries(wants))
    },
    { immediate: true },
  )
  /** `key` is what its name is saved under. */
  const labels = computed(() =>
    labelSources.value.flatMap(({ id, name }) => {
      const image = held.get<LabelImage>(id)
      const keyOf = (label: number): string => `${id} ${label}`
      const areas = image ? labelAreas(name, image, (label) => measures.now.labelNames?.[keyOf(label)]) : []
      return areas.map((area, n) => ({ ...area, key: keyOf(image?.labels[n] ?? 0) }))
    }),
  )

  const references = computed(() => {
    const map = columns.referenceAmong(columns.measured, 'muPerCm')
    return { activity: columns.referenceAmong(columns.measured, 'activity'), muPerCm: map }
  })
  /** A threshold must not move with the frame. */
  const referenceActivity = computed(() => references.value.activity?.mean)
  const anatomy = computed(
    () =>
      columns.measured.find(({ key, muPerCm }) => muPerCm && key === view.saved.anatomy) ?? references.value.muPerCm,
  )
  const regions = computed(() =>
    measures.now.regions.map((region) =>
      regionArea({ ...region, threshold: region.threshold && { ...region.threshold } }, referenceActivity.value),
    ),
  )
  const analysis = computed((): Analysis => ({
    subjects: columns.measured,
    references: references.value,
    anatomy: anatomy.value,
    areas: [...regions.value, ...labels.value],
    dose: measures.now.dose,
  }))
  const warnings = computed(() => analysisWarnings(analysis.value))

  const isNemaOn = computed(() => measures.now.nemaRatio !== undefined)
  const phantom = computed((): { layout?: NemaLayout; fault?: string } => {
    try {
      return { layout: isNemaOn.value && referenceActivity.value ? nemaLayout(referenceActivity.value) : undefined }
    } catch (error) {
      if (error instanceof InputError) return { fault: error.message }
      throw error
    }
  })
  const nema = computed(
    () => phantom.value.layout && nemaTable(columns.measured, phantom.value.layout, measures.now.nemaRatio ?? NaN),
  )
  // A computed value that no view reads would keep volumes that have been let go.
  watch(analysis, () => {})

  return { analysis, anatomy, regions, labels, warnings, phantom, nema }
})
