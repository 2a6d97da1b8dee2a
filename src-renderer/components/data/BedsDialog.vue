<script setup lang="ts">
import { ref } from 'vue'
import type { Source } from '../../../src-shared/project/project'
import { useSession } from '../../stores/session'
import { useView } from '../../stores/view'
import FormDialog from '../common/FormDialog.vue'
import { fellowBeds } from './source-choices'

const props = defineProps<{ scan: Source }>()
const [session, view] = [useSession(), useView()]
const { beds } = props.scan.description
const fellows = fellowBeds(props.scan)
const rows = ref(
  (beds ?? fellows.map(({ name, description }) => ({ name, acquisition: description.acquisition }))).map(
    ({ name, acquisition }) => ({
      name,
      mm: (acquisition?.bedPositionMm ?? '') as number | '',
    }),
  ),
)

async function submit(): Promise<void> {
  const scans = beds ? [props.scan.id] : fellows.filter((_, n) => rows.value[n].mm !== '').map(({ id }) => id)
  const positionsMm = rows.value.flatMap(({ mm }) => (mm === '' ? [] : mm))
  if (positionsMm.length < 2) throw new Error('Give the positions of two or more beds.')
  const { id } = await session.change<{ id: string }>('POST', 'exams', { scans, positionsMm })
  view.saved.source = id
}
</script>

<template>
  <FormDialog narrow title="Bed positions" action="Make an exam" :submit>
    <p class="muted">
      They grow towards the feet of a patient who lies head first. {{ beds ? '' : 'A scan without one is left out.' }}
      This adds an exam to the project, and changes nothing that is in it.
    </p>
    <label v-for="row in rows" :key="row.name" class="row">
      <span class="grow clip">{{ row.name }}</span>
      <input v-model.number="row.mm" type="number" step="any" /> mm
    </label>
  </FormDialog>
</template>

<style scoped>
input {
  width: 100px;
}
</style>
