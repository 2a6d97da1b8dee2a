<script setup lang="ts">
import { computed } from 'vue'
import type { Description } from '../../../src-shared/project/description'
import { formatCount, formatNumber } from '../../../src-shared/text'

const props = defineProps<{ description: Description }>()
const figure = (value?: number): string => (value === undefined ? '?' : formatNumber(value, 5))
/** What the files do not state, and what that costs. */
const lacks = computed(() => {
  const { beds = [], acquisition: all = {}, units } = props.description
  const isLacking = (key: 'startS' | 'durationS' | 'deadTimeFactor'): boolean =>
    beds.some(({ acquisition }) => acquisition[key] === undefined)
  return [
    isLacking('durationS') && 'durations (the beds count as equally long)',
    isLacking('startS') && 'starts (later beds read low)',
    !all.halfLifeS && 'nuclide (F-18 is taken)',
    isLacking('deadTimeFactor') && 'dead time (high count rates read low)',
    !units && 'calibration (no Bq/ml)',
    !(all.weightKg && all.doseMBq && all.injectionS !== undefined) && 'weight, dose or uptake time (no SUV)',
  ].filter(Boolean)
})
</script>

<template>
  <table class="small figures" :aria-label="description.isSeries ? 'Frames' : 'Beds'">
    <thead>
      <tr>
        <th>{{ description.isSeries ? 'Frame' : 'Bed' }}</th>
        <th v-if="!description.isSeries">At (mm)</th>
        <th>From (s)</th>
        <th>For (s)</th>
        <th>Counts</th>
      </tr>
    </thead>
    <tbody>
      <tr v-for="{ name, counts, companions, acquisition } in description.beds" :key="name">
        <td>
          {{ name }}
          <p class="muted">{{ companions.join(', ') }}</p>
        </td>
        <td v-if="!description.isSeries">{{ figure(acquisition.bedPositionMm) }}</td>
        <td>{{ figure(acquisition.startS) }}</td>
        <td>{{ figure(acquisition.durationS) }}</td>
        <td>{{ formatCount(Math.round(counts)) }}</td>
      </tr>
    </tbody>
  </table>
  <p v-if="lacks.length > 0" class="muted small">
    Not stated, and to be given when you reconstruct: {{ lacks.join('; ') }}.
  </p>
</template>

<style scoped>
table {
  border-collapse: collapse;
}
th,
td {
  padding: 3px 0 3px 8px;
  border-bottom: 1px solid var(--line);
  text-align: right;
  vertical-align: top;
  white-space: nowrap;
}
:is(th, td):first-child {
  padding-left: 0;
  text-align: left;
  white-space: normal;
  overflow-wrap: anywhere;
}
</style>
