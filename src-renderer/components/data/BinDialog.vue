<script setup lang="ts">
import { computed, defineAsyncComponent, onBeforeUnmount, ref } from 'vue'
import { eventRows, type WaitingList } from '../../../src-shared/project/events'
import type { ImportOutcome } from '../../../src-shared/project/messages'
import { endOf, type FrameTime, middleOf, parseSchedule, scheduleText } from '../../../src-shared/scan/frames'
import { parseJsonObject } from '../../../src-shared/json-text'
import { isBids, scheduleOfBids, scheduleOfFdef } from '../../../src-shared/scan/schedule-files'
import { sumOf } from '../../../src-shared/scan/volume'
import { binningSchema } from '../../../src-shared/settings/binning'
import { settingFields } from '../../../src-shared/settings/fields'
import { ringSchema } from '../../../src-shared/settings/ring'
import { send } from '../../api'
import type { Chart, Series } from '../../charts/chart'
import { chooseText } from '../../files'
import { useImports } from '../../stores/imports'
import { useSession } from '../../stores/session'
import { useUi } from '../../stores/ui'
import { runColour, TRUTH_COLOUR } from '../../../src-shared/pictures/palette'
import ChoiceGroup from '../common/ChoiceGroup.vue'
import FormDialog from '../common/FormDialog.vue'
import type { Values } from '../common/SettingInput.vue'
import SettingsForm from '../common/SettingsForm.vue'

const props = defineProps<{ list: WaitingList }>()
const LineChart = defineAsyncComponent(() => import('../../charts/LineChart.vue'))
const [session, ui, imports] = [useSession(), useUi(), useImports()]
const { id, description } = props.list
const { rate, tof, scanner, durationS = 0 } = description
const choices = {
  scannerLike: session.scans
    .filter((scan) => !scan.absent && !scan.description.beds && scan.description.scanner?.kind === 'cylindrical')
    .map((scan) => ({ value: scan.id, label: scan.name })),
  model: ringSchema.shape.model.unwrap().options.map((name) => ({ value: name, label: name })),
}
const values = ref<Values>({ scannerLike: scanner ? undefined : choices.scannerLike.at(-1)?.value })
const ring = ref<Values>({})
/** Other lists number their crystals by blocks and modules, which only a scanner's own file can tell. */
const needsRing = computed(() => description.format === 'NumPy events' && !values.value.scannerLike)
const ringFields = computed(() => settingFields(ringSchema).filter(({ key }) => key === 'model' || !ring.value.model))
const isBinning = ref(false)
// However the dialog is left.
onBeforeUnmount(() => isBinning.value && send('POST', `lists/${id}/cancel`))
const OUTCOMES = [
  { value: 'scan', label: 'One scan' },
  { value: 'frames', label: 'A series' },
] as const
const outcome = ref<'scan' | 'frames'>('scan')
const isSeries = computed(() => outcome.value === 'frames')

/** What the file leaves open is asked for first. */
const asked = [
  'frames',
  'timeFrom',
  'timeTo',
  'thin',
  ...(scanner || choices.scannerLike.length === 0 ? [] : ['scannerLike']),
  ...(tof?.fwhmPs ? [] : ['tofFwhm']),
]
const fields = computed(() =>
  settingFields(binningSchema)
    .filter(({ key }) =>
      key.startsWith('time')
        ? rate && !isSeries.value
        : key === 'frames'
          ? isSeries.value
          : tof || !key.startsWith('tof'),
    )
    .map((field) => ({
      ...field,
      advanced: !asked.includes(field.key),
      ...(field.key === 'frames' && { description: 'Seconds, as in 2x10,20,40, with 0x30 for a pause' }),
    })),
)

/** None while the schedule is half typed. */
const frames = computed((): FrameTime[] => {
  try {
    return parseSchedule(String(values.value.frames ?? ''))
  } catch {
    return []
  }
})

const chart = computed((): Chart | undefined => {
  if (!rate) return undefined
  const [from, to] = [Number(values.value.timeFrom ?? 0), Number(values.value.timeTo ?? Infinity)]
  // The last step is seldom full.
  const pointsOf = (counts: number[]): Series['points'] =>
    counts
      .slice(0, Math.max(1, counts.length - 1))
      .map((count, step) => [(step + 0.5) * rate.stepS, count / rate.stepS])
  const prompts = pointsOf(rate.prompts)
  // Each frame is a bar as high as its mean rate.
  const bars = frames.value.flatMap((frame): Series['points'] => {
    const within = prompts.filter(([s]) => Math.abs(s - middleOf(frame)) <= (frame.durationS + rate.stepS) / 2)
    const height = sumOf(within.map(([, own]) => own ?? 0)) / within.length || 0
    return [
      [frame.startS, 0],
      [frame.startS, height],
      [endOf(frame), height],
      [endOf(frame), 0],
    ]
  })
  const series = [
    { name: 'Prompts', colour: TRUTH_COLOUR, points: prompts },
    isSeries.value
      ? { name: 'Frames', colour: runColour(0), points: bars }
      : { name: 'Chosen', colour: runColour(0), points: prompts.filter(([s]) => s >= from && s < to) },
    ...(description.delayeds > 0 ? [{ name: 'Delayeds', colour: runColour(1), points: pointsOf(rate.delayeds) }] : []),
  ]
  return {
    title: `Count rate: drag to ${isSeries.value ? 'add a frame' : 'choose a time'}`,
    xLabel: 'Time (s)',
    yLabel: 'Events per second',
    series,
  }
})

let drag: { fromS: number; others: FrameTime[] } | undefined
/** It cuts the frames that it overlaps, and joins a neighbour that it nearly touches. */
function addFrame(dragS: number, ...ends: number[]): void {
  if (drag?.fromS !== dragS) drag = { fromS: dragS, others: frames.value }
  const edges = [0, ...drag.others.flatMap((frame) => [frame.startS, endOf(frame)])]
  const [startS, endS] = ends.map((s) => edges.find((edge) => Math.abs(edge - s) < durationS / 100) ?? s)
  if (endS <= startS) return
  const spans = drag.others.flatMap((frame) => [
    [frame.startS, Math.min(endOf(frame), startS)],
    [Math.max(frame.startS, endS), endOf(frame)],
  ])
  const all = [...spans, [startS, endS]].filter(([from, to]) => to > from).sort(([a], [b]) => a - b)
  values.value.frames = scheduleText(all.map(([from, to]) => ({ startS: from, durationS: to - from })))
}

async function readSchedule(): Promise<void> {
  const { name, text } = (await chooseText()) ?? {}
  if (name && text !== undefined)
    values.value.frames = isBids(name, text)
      ? scheduleOfBids(name, parseJsonObject(name, text))
      : scheduleOfFdef(name, text)
}

function choose(...ends: number[]): void {
  const digits = Math.max(0, 2 - Math.floor(Math.log10(durationS)))
  const [timeFrom, timeTo] = ends
    .map((s) => Number(Math.min(durationS, Math.max(0, s)).toFixed(digits)))
    .sort((a, b) => a - b)
  if (isSeries.value) addFrame(ends[0], timeFrom, timeTo)
  else if (timeTo > timeFrom) Object.assign(values.value, { timeFrom, timeTo })
}

async function bin(): Promise<void> {
  if (isSeries.value) parseSchedule(String(values.value.frames ?? ''), 'Frames')
  const settings = Object.fromEntries(fields.value.map(({ key }) => [key, values.value[key]]))
  isBinning.value = true
  await send<ImportOutcome>('POST', `lists/${id}`, {
    project: session.state?.id,
    settings,
    ring: needsRing.value ? ring.value : undefined,
  })
    .then(imports.show)
    .finally(() => (isBinning.value = false))
}
</script>

<template>
  <FormDialog :title="`Bin ${list.name}`" :action="isBinning ? 'Binning…' : 'Bin'" :submit="bin">
    <dl>
      <div v-for="[label, text] in eventRows(description).slice(1)" :key="label">
        <dt class="muted small">{{ label }}</dt>
        <dd class="figures">{{ text }}</dd>
      </div>
    </dl>
    <div v-if="rate" class="row">
      <ChoiceGroup v-model="outcome" label="What to make" :choices="OUTCOMES" />
      <button v-if="isSeries" type="button" @click="readSchedule">Read an .fdef or a PET-BIDS sidecar…</button>
    </div>
    <figure v-if="chart" aria-label="Count rate"><LineChart v-bind="chart" :theme="ui.theme" @span="choose" /></figure>
    <p v-for="warning in description.warnings" :key="warning" class="warning small">{{ warning }}</p>
    <p v-if="!tof" class="warning small">
      These events have no time of flight. Only OSEM can reconstruct them, and it needs an attenuation map.
    </p>
    <template v-if="needsRing">
      <p class="muted">This list does not give its scanner. Choose a known one, or describe its rings.</p>
      <SettingsForm v-model="ring" :fields="ringFields" :choices />
    </template>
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
