<script setup lang="ts">
import { ref } from 'vue'
import type { Source } from '../../../src-shared/project/project'
import { settingFields } from '../../../src-shared/settings/fields'
import { geometrySchema } from '../../../src-shared/settings/geometry'
import { useSession } from '../../stores/session'
import FormDialog from '../common/FormDialog.vue'
import type { Values } from '../common/SettingInput.vue'
import SettingsForm from '../common/SettingsForm.vue'

const props = defineProps<{ scan: Source; reverseTof?: boolean }>()
const session = useSession()
const { scanner } = props.scan.description
const tof = scanner?.tof && {
  reverseTof: props.reverseTof,
  tofFwhmPs: scanner.tof.fwhmPs,
  tofBinWidthMm: scanner.tof.binWidthMm,
}
const present: Record<string, unknown> = { ...scanner, ...tof }
const fields = settingFields(geometrySchema).filter(({ key }) => key in present && present[key] !== null)
const values = ref(Object.fromEntries(fields.map(({ key }) => [key, present[key]])) as Values)
const submit = (): Promise<unknown> => session.change('POST', `sources/${props.scan.id}/geometry`, values.value)
</script>

<template>
  <FormDialog :title="`Geometry of ${scan.name}`" action="Correct" :submit>
    <p class="muted">
      This changes the project's copy, and those of its delayeds, efficiency and background, but not your files. Earlier
      runs stay, and are marked.
    </p>
    <SettingsForm v-model="values" :fields :choices="{}" />
  </FormDialog>
</template>
