<script setup lang="ts">
import { CircleDashed, Contrast, Crosshair, Hand, RotateCcw, Ruler } from '@lucide/vue'
import { useColumns } from '../../stores/columns'
import { useView } from '../../stores/view'
import ChoiceGroup from '../common/ChoiceGroup.vue'

const [view, columns] = [useView(), useColumns()]
const TOOLS = [
  { value: 'crosshair', label: 'Crosshair', icon: Crosshair, hint: 'X' },
  { value: 'pan', label: 'Pan', icon: Hand, hint: 'P' },
  { value: 'window', label: 'Window', icon: Contrast, hint: 'W' },
  { value: 'line', label: 'Line profile', icon: Ruler, hint: 'L' },
  { value: 'region', label: 'Region', icon: CircleDashed, hint: 'R' },
] as const
const MODES = [
  { value: 'values', label: 'Values' },
  { value: 'difference', label: 'Difference', hint: 'D' },
  { value: 'fused', label: 'Fused', hint: 'F' },
] as const
</script>

<template>
  <ChoiceGroup v-model="view.saved.mode" label="Show" :choices="MODES" />
  <select
    v-if="view.saved.mode === 'difference'"
    :value="columns.reference?.key"
    aria-label="Difference from"
    @change="view.saved.reference = ($event.target as HTMLSelectElement).value"
  >
    <option v-for="column in columns.shown" :key="column.key" :value="column.key">from {{ column.name }}</option>
  </select>
  <div class="row tools">
    <ChoiceGroup v-model="view.tool" label="Tool" :choices="TOOLS" />
    <button class="icon" aria-label="Reset zoom and windows" title="Reset zoom and windows (0)" @click="view.reset()">
      <RotateCcw />
    </button>
  </div>
</template>

<style scoped>
select {
  max-width: 120px;
}
.tools {
  gap: 2px;
}
</style>
