<script setup lang="ts">
import { ref } from 'vue'
import type { Source } from '../../../src-shared/project/project'
import { settingFields } from '../../../src-shared/settings/fields'
import { placingSchema } from '../../../src-shared/settings/placing'
import { useSession } from '../../stores/session'
import { useUi } from '../../stores/ui'
import { useView } from '../../stores/view'
import FormDialog from '../common/FormDialog.vue'
import type { Values } from '../common/SettingInput.vue'
import SettingsForm from '../common/SettingsForm.vue'
import { sourceChoices } from './source-choices'

const props = defineProps<{ image: Source }>()
const [session, ui, view] = [useSession(), useUi(), useView()]
const { id, role } = props.image
const runs = view.runs.filter(({ state }) => state === 'done').map((run) => ({ value: run.id, label: run.name }))
const { others } = sourceChoices({ others: role === 'activity' ? ['activity'] : ['mu', 'ct'] })
const choices = { fitTo: [...runs, ...others.filter(({ value }) => value !== id)] }
const values = ref<Values>({ move: '0, 0, 0', turn: '0, 0, 0' })

async function submit(): Promise<void> {
  const { said } = await session.change<{ said: string[] }>('POST', `sources/${id}/place`, values.value)
  for (const text of said)
    ui.tell('info', text, undefined, { label: 'Compare', run: () => (view.saved.tab = 'compare') })
}
</script>

<template>
  <FormDialog :title="`Place ${image.name}`" action="Place" :submit>
    <p class="muted">
      This moves the project's copy as a whole, by hand or by a fit. No value changes, and nor do your files.
    </p>
    <SettingsForm v-model="values" :fields="settingFields(placingSchema)" :choices />
  </FormDialog>
</template>
