<script setup lang="ts">
import { useColumns } from '../../stores/columns'
import { useView } from '../../stores/view'

defineProps<{ label: string; prefix?: string }>()
const [view, columns] = [useView(), useColumns()]
</script>

<template>
  <select
    :value="columns.reference?.key"
    :aria-label="label"
    @change="view.saved.reference = ($event.target as HTMLSelectElement).value"
  >
    <option v-for="{ key, name } in columns.measured" :key :value="key">{{ prefix }} {{ name }}</option>
  </select>
</template>
