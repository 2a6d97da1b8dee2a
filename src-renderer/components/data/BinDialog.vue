<script setup lang="ts">
import { computed, defineAsyncComponent, onUnmounted, ref } from 'vue'
import { eventRows, type WaitingList } from '../../../src-shared/project/events'
import type { ImportOutcome } from '../../../src-shared/project/messages'
import { binningSchema } from '../../../src-shared/settings/binning'
import { settingFields } from '../../../src-shared/settings/fields'
import { send } from '../../api'
import type { Chart, Series } from '../../charts/chart'
import { useImports } from '../../stores/imports'
import { useSession } from '../../stores/session'
import { useUi } from '../../stores/ui'
import { runColour, TRUTH_COLOUR } from '../../../src-shared/pictures/palette'
import FormDialog from '../common/FormDialog.vue'
import type { Values } from '../common/SettingInput.vue'
import SettingsForm from '../common/SettingsForm.vue'
import { sourceChoices } from './source-choices'

const props = defineProps<{ list: WaitingList }>()
const LineChart = defineAsyncComponent(() => import('../../charts/LineChart.vue'))
const [session, ui, imports] = [useSession(), useUi(), useImports()]
const { id, description } = props.list
const { rate, tof, scanner, durationS = 0 } = description
const choices = sourceChoices({ scannerLike: ['counts'] })
const values = ref<Values>({ scannerLike: scanner ? undefined : choices.scannerLike.at(-1)?.value })
const isBinning = ref(false)

/** What the file leaves open is asked for first. */
const asked = ['timeFrom', 'timeTo', 'thin', ...(scanner ? [] : ['scannerLike']), ...(tof?.fwhmPs ? [] : ['tofFwhm'])]
const fields = settingFields(binningSchema)
  .filter(({ key }) => (rate || !key.startsWith('time')) && (tof || !key.startsWith('tof')))
  .map((field) => ({ ...field, advanced: !asked.includes(field.key) }))

const chart = computed((): Chart | undefined => {
  if (!rate) return undefined
  const [from, to] = [Number(values.value.timeFrom ?? 0), Number(values.value.timeTo ?? Infinity)]
  // The last step is seldom full.
  const pointsOf = (counts: number[]): Series['points'] =>
    counts
      .slice(0, Math.max(1, counts.length - 1))
      .map((count, step) => [(step + 0.5) * rate.stepS, count / rate.stepS])
  const prompts = pointsOf(rate.prompts)
  const series = [
    { name: 'Prompts', colour: TRUTH_COLOUR, points: prompts },
    { name: 'Chosen', colour: runColour(0), points: prompts.filter(([s]) => s >= from && s < to) },
    ...(description.delayeds > 0 ? [{ name: 'Delayeds', colour: runColour(1), points: pointsOf(rate.delayeds) }] : []),
  ]
  return { title: 'Count rate: drag to choose a time', xLabel: 'Time (s)', yLabel: 'Events per second', series }
})

function choose(...ends: number[]): void {
  const digits = Math.max(0, 2 - Math.floor(Math.log10(durationS)))
  const [timeFrom, timeTo] = ends
    .map((s) => Number(Math.min(durationS, Math.max(0, s)).toFixed(digits)))
    .sort((a, b) => a - b)
  if (timeTo > timeFrom) Object.assign(values.value, { timeFrom, timeTo })
}

let binning: Promise<unknown> = Promise.resolve()
async function bin(): Promise<void> {
  isBinning.value = true
  binning = send<ImportOutcome>('POST', `lists/${id}`, { project: session.state?.id, settings: values.value })
    .then(imports.show)
    .finally(() => (isBinning.value = false))
  await binning
}
// A list that is being binned must stay until that is done.
onUnmounted(() => void Promise.allSettled([binning]).then(() => send('DELETE', `lists/${id}`).catch(() => {})))
</script>

<template>
  <FormDialog :title="`Bin ${list.name}`" :action="isBinning ? 'Binning…' : 'Bin'" :submit="bin">
    <dl>
      <div v-for="[label, text] in eventRows(description).slice(1)" :key="label">
        <dt class="muted small">{{ label }}</dt>
        <dd class="figures">{{ text }}</dd>
      </div>
    </dl>
    <figure v-if="chart" aria-label="Count rate"><LineChart v-bind="chart" :theme="ui.theme" @span="choose" /></figure>
    <p v-for="warning in description.warnings" :key="warning" class="warning small">{{ warning }}</p>
    <SettingsForm v-model="values" :fields :choices />
  </FormDialog>
</template>

<style scoped>
dl {
  display: flex;
  flex-wrap: wrap;
  gap: 6px 24px;
}
figure {
  flex: none;
  height: 220px;
  user-select: none;
}
</style>
