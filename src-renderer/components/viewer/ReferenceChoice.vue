<script setup lang="ts">
import { computed } from 'vue'
import { useColumns } from '../../stores/columns'
import { useView } from '../../stores/view'

defineProps<{ label: string; prefix?: string }>()
const [view, columns] = [useView(), useColumns()]
const shown = computed(
  () =>
    columns.measured.find(({ key }) => key === view.saved.reference) ??
    columns.referenceAmong(columns.measured, view.saved.quantity) ??
    columns.reference,
)
</script>

<template>
  <select
    :value="shown?.key"
    :aria-label="label"
    @change="view.saved.reference = ($event.target as HTMLSelectElement).value"
  >
    <option v-for="{ key, name } in columns.measured" :key :value="key">{{ prefix }} {{ name }}</option>
  </select>
</template>
