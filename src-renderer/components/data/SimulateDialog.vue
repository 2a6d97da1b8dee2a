<script setup lang="ts">
import { computed, ref } from 'vue'
import type { Role } from '../../../src-shared/project/project'
import { parseSettings, settingFields, titleOf } from '../../../src-shared/settings/fields'
import { PHANTOM_NAMES, SCANNER_NAMES, simulationSchema } from '../../../src-shared/settings/simulation'
import { send } from '../../api'
import { useSession } from '../../stores/session'
import ChoiceGroup from '../common/ChoiceGroup.vue'
import FormDialog from '../common/FormDialog.vue'
import type { Choice, Values } from '../common/SettingInput.vue'
import SettingsForm from '../common/SettingsForm.vue'
import { sourceChoices } from './source-choices'

const session = useSession()
const OBJECTS = [
  { value: 'phantom', label: 'A phantom' },
  { value: 'images', label: 'Images of this project' },
] as const
const OTHER_KEYS = { phantom: ['activity', 'ct', 'mu', 'tubeVoltage'], images: ['phantom', 'ctInhale'] }

const given = (wanted: Role): string | undefined =>
  session.sources.findLast(({ role, madeWith }) => role === wanted && !madeWith)?.id
const object = ref<'phantom' | 'images'>(given('activity') && (given('ct') ?? given('mu')) ? 'images' : 'phantom')
const values = ref<Values>({
  phantom: 'torso',
  activity: given('activity'),
  ct: given('ct'),
  mu: given('ct') ? undefined : given('mu'),
})
const fields = computed(() =>
  settingFields(simulationSchema)
    .filter(({ key }) => !OTHER_KEYS[object.value].includes(key))
    .map((field) =>
      field.key === 'scanner' ? { ...field, description: 'planar is a stack of planes that fits the object' } : field,
    ),
)
const named = (names: readonly string[]): Choice[] => names.map((name) => ({ value: name, label: name }))
const choices = computed(() => ({
  ...sourceChoices({ activity: ['activity'], ct: ['ct'], mu: ['mu'] }),
  phantom: named(PHANTOM_NAMES),
  scanner: named(SCANNER_NAMES),
}))

async function simulate(): Promise<void> {
  const chosen = Object.fromEntries(fields.value.map(({ key }) => [key, values.value[key]]))
  const settings = parseSettings(simulationSchema, chosen, titleOf(simulationSchema))
  const name = settings.phantom ? `Scan of ${settings.phantom}` : 'Simulated scan'
  if (!session.state) await session.open((await send<{ id: string }>('POST', 'projects', { name })).id)
  await session.change('POST', 'simulations', { name, settings })
}
</script>

<template>
  <FormDialog title="Simulate a scan" action="Simulate" :submit="simulate">
    <ChoiceGroup v-if="session.state" v-model="object" label="What to scan" :choices="OBJECTS" />
    <SettingsForm v-model="values" :fields :choices />
  </FormDialog>
</template>
