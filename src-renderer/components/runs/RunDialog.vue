<script setup lang="ts">
import { computed, onMounted, ref } from 'vue'
import { bringsFactors, companionsOf, idsOf } from '../../../src-shared/project/companions'
import {
  FORM_NAMES,
  FORM_TITLES,
  type FormName,
  formOf,
  hasTotal,
  settingsFor,
} from '../../../src-shared/results/comparison'
import type { Role, Run } from '../../../src-shared/project/project'
import {
  FAST_ONLY,
  isUncorrected,
  METHOD_NAMES,
  methodTitle,
  type MethodName,
  reconstructionSchema,
} from '../../../src-shared/settings/reconstruction'
import { binningSchema } from '../../../src-shared/settings/binning'
import { examSchema, OF_ONE_BED } from '../../../src-shared/settings/exam'
import { parseSettings, settingFields, titleOf } from '../../../src-shared/settings/fields'
import { type OfferedPlugin, withPluginSettings } from '../../../src-shared/settings/plugin-settings'
import { counted } from '../../../src-shared/text'
import { getJson } from '../../api'
import { desktop } from '../../files'
import { useMeasures } from '../../stores/measures'
import { useSession } from '../../stores/session'
import type { RegionUse } from '../../stores/ui'
import { useView } from '../../stores/view'
import { changedTitles } from '../common/changed-titles'
import ChoiceGroup from '../common/ChoiceGroup.vue'
import FormDialog from '../common/FormDialog.vue'
import type { Values } from '../common/SettingInput.vue'
import SettingsForm from '../common/SettingsForm.vue'
import { sourceChoices } from '../data/source-choices'
import PluginSettings from './PluginSettings.vue'

const props = defineProps<{ like?: Run; region?: RegionUse }>()
const [session, view, measures] = [useSession(), useView(), useMeasures()]

const SUMMARIES: Record<MethodName, string> = {
  mlaas: 'Activity and attenuation sinogram',
  mlacf: 'Activity and free attenuation factors',
  mlaa: 'Activity and attenuation map',
  'mlaa-strong': 'MLAA from a water-filled outline',
  osem: "Activity alone, with a given map, the scanner's own corrections or none",
}
const FORMS = FORM_NAMES.map((value) => ({ value, label: FORM_TITLES[value] }))
const FILE_ROLES: Record<string, Role[]> = {
  totalFrom: ['activity'],
  mask: ['mask', 'labels'],
  gridLike: ['activity', 'mu', 'ct', 'mask'],
  efficiency: ['efficiency'],
  delayeds: ['delayeds'],
  randoms: ['randoms'],
  hardwareMu: ['hardware-mu', 'mu'],
  background: ['background'],
  norm: ['norm'],
  additive: ['additive'],
  stirMult: ['stir-mult'],
  sirfMult: ['sirf-mult'],
  ctFactors: ['ct-factors'],
  ctBackground: ['ct-background'],
  ctAdditive: ['ct-additive'],
  timingFrom: ['timing'],
  scaleRegion: ['mask', 'labels'],
  mu: ['mu'],
  priorMu: ['mu', 'ct'],
}

const companions = view.scan && companionsOf(view.scan, session.sources)

/** A scan's latest run, or else what belongs to the scan. Every choice shows in the form. */
function firstValues(): Values {
  const { id, truth } = view.scan ?? {}
  const earlier = view.runs.findLast(({ settings }) => settings.method !== 'osem')
  if (props.like) return { ...props.like.settings }
  if (earlier) {
    // An as-published comparison ends in a run from which the total was withheld.
    const { totalActivity, totalFrom, mask } = (view.runs.findLast(({ settings }) => hasTotal(settings)) ?? earlier)
      .settings
    const { ctFactors, ctBackground, ctAdditive } = companions ? idsOf(companions) : ({} as Values)
    return {
      mu: truth?.mu,
      ...earlier.settings,
      ctFactors,
      ctBackground,
      ctAdditive,
      totalActivity,
      totalFrom,
      mask,
      scale: undefined,
    }
  }
  const [activity, made] = [session.source(truth?.activity), session.sources.filter(({ madeWith }) => madeWith === id)]
  return {
    gridLike: activity?.description.kind === 'image' && !made.includes(activity) ? activity.id : undefined,
    mu: truth?.mu,
    ...(companions && idsOf(companions)),
  }
}

/** A region gives the scale only to the fast solver, and only where no total does. */
function regionValues({ as, id }: RegionUse): Values {
  if (as === 'mask') return { mask: id }
  return {
    scaleRegion: id,
    solver: 'fast',
    scale: undefined,
    totalActivity: undefined,
    totalFrom: undefined,
    mask: undefined,
  }
}

const plugins = ref<OfferedPlugin[]>([])
const offered = computed(() => [...METHOD_NAMES.map((name) => ({ name, summary: SUMMARIES[name] })), ...plugins.value])
const pluginFault = ref<string>()
async function listPlugins(): Promise<void> {
  plugins.value = await getJson('plugins')
}
async function addPlugin(): Promise<void> {
  pluginFault.value = await desktop?.choosePlugin()
  await listPlugins()
}
onMounted(listPlugins)

const methods = ref<string[]>([props.like?.settings.method ?? (view.scan?.description.scanner?.tof ? 'mlaas' : 'osem')])
const values = ref<Values>({ ...firstValues(), ...(props.region && regionValues(props.region)) })
const applies = (key: string): boolean => values.value.solver !== 'em' || !FAST_ONLY.some((name) => name === key)
const applied = computed(() => Object.fromEntries(Object.entries(values.value).filter(([key]) => applies(key))))
const form = ref<FormName>('same-scale')
const formText = computed(() => {
  const { data } = reconstructionSchema.safeParse(applied.value)
  if (!data || methods.value.length === 0) return ''
  return formOf(
    methods.value.map((method) => settingsFor(method, data, form.value)),
    form.value,
  ).text
})
const lacksMap = computed(
  () =>
    methods.value.includes('osem') &&
    isUncorrected({ ...applied.value, method: 'osem' }) &&
    !(view.scan && bringsFactors(view.scan)),
)
const wantsUncorrected = ref(Boolean(props.like && isUncorrected(props.like.settings)))
const companionText = computed(() => {
  const came = companions ? [...Object.values(companions.chosen), ...companions.rivals, ...companions.parts] : []
  const names = (isUsed: boolean): string =>
    came.flatMap(({ id, name }) => (Object.values(values.value).includes(id) === isUsed ? [name] : [])).join(', ')
  return [names(true) && `Used with the scan: ${names(true)}.`, names(false) && `Not used: ${names(false)}.`]
    .join(' ')
    .trim()
})
const fields = computed(() =>
  settingFields(reconstructionSchema)
    // A project's events are binned already, and its beds are placed.
    .filter(({ key }) => !(key in binningSchema.shape) && key !== 'bedPositions')
    .filter(({ key }) => key !== 'motion' || view.scan?.description.isSeries)
    .filter(({ key }) => !(view.scan?.description.beds && OF_ONE_BED.some((own) => own === key)))
    .filter(
      ({ key, file }) =>
        key !== 'method' &&
        key !== 'pluginSettings' &&
        applies(key) &&
        (!file || key in FILE_ROLES) &&
        (key !== 'mu' || methods.value.includes('osem')),
    )
    .map((field) =>
      props.region && [props.region.as, props.region.as === 'scaleRegion' && 'scaleMu'].includes(field.key)
        ? { ...field, advanced: false }
        : field,
    ),
)
/** What the files state shows in the empty fields. */
const unitFields = computed(() => {
  const { acquisition: all = {}, beds } = view.scan?.description ?? {}
  const each = (key: 'startS' | 'durationS' | 'deadTimeFactor'): string | undefined => {
    const numbers = (beds ?? [{ acquisition: all }]).map(({ acquisition }) => acquisition[key])
    return numbers.includes(undefined) ? undefined : numbers.join(', ')
  }
  const stated: Record<string, string | number | undefined> = {
    ...{
      calibration: beds && all.bqCalibration,
      nuclide: all.nuclide,
      halfLife: all.halfLifeS,
      branching: all.branching,
    },
    ...{ weight: all.weightKg, dose: all.doseMBq, uptakeTime: all.injectionS && -all.injectionS / 60 },
    ...{ starts: each('startS'), durations: each('durationS'), deadTimeFactors: each('deadTimeFactor') },
  }
  return fields.value
    .filter(({ key }) => key in examSchema.shape)
    .map((field) => ({ ...field, stated: stated[field.key] }))
})
const choices = computed(() => {
  const files = sourceChoices(FILE_ROLES)
  const regions = measures.now.regions
    .filter(({ threshold }) => !threshold)
    .map(({ id, name }) => ({ value: id, label: name }))
  return { ...files, mask: [...files.mask, ...regions], scaleRegion: [...files.scaleRegion, ...regions] }
})

async function queue(): Promise<void> {
  if (methods.value.length === 0) throw new Error('Choose a method.')
  const settings = parseSettings(reconstructionSchema, applied.value, titleOf(reconstructionSchema))
  if (settings.scaleRegion && !settings.scaleMu)
    throw new Error('Give the Scale mu of the region, in 1/cm. Water is 0.096.')
  if (lacksMap.value && !wantsUncorrected.value)
    throw new Error(
      'OSEM has no attenuation map. Choose one, or tick that it is to run without attenuation correction.',
    )
  const scan = view.scan?.id
  for (const key of ['mask', 'scaleRegion'] as const) {
    if (!measures.now.regions.some(({ id }) => id === settings[key])) continue
    const order = { region: settings[key], gridLike: settings.gridLike }
    settings[key] = (await session.change<{ id: string }>('POST', `sources/${scan}/masks`, order)).id
  }
  const place = (method: string): number => offered.value.findIndex(({ name }) => name === method)
  const runs = methods.value
    .toSorted((a, b) => place(a) - place(b))
    .map((method) => withPluginSettings(settingsFor(method, settings, form.value), plugins.value))
  for (const own of runs) await session.change('POST', 'runs', { scan, settings: own })
  view.saved.iterate = undefined
  if (view.saved.tab === 'data') view.saved.tab = 'compare'
}
</script>

<template>
  <FormDialog
    :title="`Reconstruct ${view.scan?.name}`"
    :action="`Queue ${counted(methods.length, 'run')}`"
    :submit="queue"
  >
    <div class="methods" role="group" aria-label="Methods">
      <label v-for="{ name: method, summary } in offered" :key="method" class="card">
        <span class="row"><input v-model="methods" type="checkbox" :value="method" />{{ methodTitle(method) }}</span>
        <span class="muted small">{{ summary }}</span>
      </label>
    </div>
    <div class="row">
      <ChoiceGroup v-model="form" label="Form of the comparison" :choices="FORMS" />
      <span class="muted small" role="note">{{ formText }}</span>
      <button v-if="desktop" type="button" class="add" @click="addPlugin">Add a method…</button>
    </div>
    <label v-if="lacksMap" class="row warning">
      <input v-model="wantsUncorrected" type="checkbox" />Run OSEM without attenuation correction. Its image is not
      quantitative.
    </label>
    <p v-if="pluginFault" class="small" role="alert">{{ pluginFault }}</p>
    <PluginSettings v-model="values.pluginSettings" :plugins :methods />
    <p v-if="companionText" class="muted small" role="status">{{ companionText }}</p>
    <SettingsForm v-model="values" :fields="fields.filter(({ key }) => !(key in examSchema.shape))" :choices />
    <details :open="Boolean(view.scan?.description.beds)">
      <summary>
        {{ view.scan?.description.isSeries ? 'Frames' : 'Beds' }} and units
        <span class="muted">{{ changedTitles(unitFields, values) }}</span>
      </summary>
      <SettingsForm v-model="values" :fields="unitFields" />
    </details>
  </FormDialog>
</template>

<style scoped>
.methods {
  display: grid;
  grid-template-columns: repeat(5, 1fr);
  gap: 8px;
}
.card {
  padding: 8px 10px;
  line-height: 1.3;
  cursor: pointer;
}
.card:has(:checked) {
  border-color: var(--accent);
  background: var(--accent-wash);
}
.card .row {
  margin-bottom: 3px;
  font-weight: 600;
}
.add {
  flex: none;
  margin-left: auto;
}
summary {
  cursor: pointer;
}
details[open] summary {
  margin-bottom: 12px;
}
input {
  margin: 0;
}
</style>
