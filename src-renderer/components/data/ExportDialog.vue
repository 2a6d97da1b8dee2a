<script setup lang="ts">
import { computed, ref, watchEffect } from 'vue'
import {
  EXPORT_FORMATS,
  type ExportFormat,
  formatsFor,
  RESULT_PARTS,
  type ResultPart,
} from '../../../src-shared/results/export-formats'
import type { Run, Source } from '../../../src-shared/project/project'
import { BQ_UNITS, bqPerMlOf, isSuv, SUV_UNITS, suvPerBqMlOf } from '../../../src-shared/scan/dosing'
import { exportConverted } from '../../exports'
import { useColumns } from '../../stores/columns'
import { useSession } from '../../stores/session'
import { useUi } from '../../stores/ui'
import FormDialog from '../common/FormDialog.vue'

const props = defineProps<{ subject: Run | Source }>()
const [session, ui] = [useSession(), useUi()]
const source = computed(() => ('description' in props.subject ? props.subject : undefined))
const part = ref<ResultPart>('activity')
const kind = computed(() => source.value?.description.kind ?? RESULT_PARTS[part.value].kind)
const formats = computed(() =>
  formatsFor(kind.value).filter((one) => one !== 'dicom' || source.value?.description.units !== 'HU'),
)
const format = ref<ExportFormat>('nifti')
watchEffect(() => formats.value.includes(format.value) || (format.value = formats.value[0]))

const column = useColumns().all.find(({ key }) => key === props.subject.id)
const own = source.value ? source.value.description.units : (column?.storedUnits ?? column?.units)
/** Where the values are an activity that can be converted. */
const hasSuv = computed(() =>
  source.value
    ? (bqPerMlOf(own) || isSuv(own)) && suvPerBqMlOf(source.value.description)
    : part.value === 'activity' && useColumns().latestFigures(props.subject.id)?.suvPerUnit,
)
const first = isSuv(own) ? SUV_UNITS : (own ?? BQ_UNITS)
const units = ref(first)

const hint = computed(() => {
  if (format.value === 'dicom') return 'A zip of slices at their place in the patient, with no patient identifiers.'
  if (format.value !== 'interfile') return undefined
  const isFactors = !source.value && kind.value === 'sinogram'
  return `A zip of header and data${isFactors ? ': attenuation factors exp(−s), and 1 where s is undetermined' : ''}.`
})

async function save(): Promise<void> {
  const what = source.value ? `sources/${props.subject.id}` : `runs/${props.subject.id}/${part.value}`
  const query = hasSuv.value ? `?units=${encodeURIComponent(units.value)}` : ''
  for (const warning of await exportConverted(session.path(`exports/${what}/${format.value}${query}`)))
    ui.tell('info', warning)
}
</script>

<template>
  <FormDialog narrow :title="`Export ${subject.name}`" action="Export" :submit="save">
    <label v-if="!source" class="row">
      <span>Result</span>
      <select v-model="part" class="grow" aria-label="Result">
        <option v-for="({ title }, key) in RESULT_PARTS" :key :value="key">{{ title }}</option>
      </select>
    </label>
    <label class="row">
      <span>Format</span>
      <select v-model="format" class="grow" aria-label="Format">
        <option v-for="one in formats" :key="one" :value="one">{{ EXPORT_FORMATS[one].title }}</option>
      </select>
    </label>
    <label v-if="hasSuv" class="row">
      <span>Units</span>
      <select v-model="units" class="grow" aria-label="Units">
        <option v-for="one in new Set([first, BQ_UNITS, SUV_UNITS])" :key="one">{{ one }}</option>
      </select>
    </label>
    <p v-if="hint" class="muted small">{{ hint }}</p>
  </FormDialog>
</template>

<style scoped>
label span {
  width: 56px;
}
</style>
