<script setup lang="ts">
import { computed, ref } from 'vue'
import { unitsOf } from '../../../src-shared/measure/analysis'
import { curveTable } from '../../../src-shared/measure/curves'
import { middleOf } from '../../../src-shared/scan/frames'
import type { Chart } from '../../charts/chart'
import { useColumns } from '../../stores/columns'
import { useCurves } from '../../stores/curves'
import ChartCard from '../common/ChartCard.vue'
import TableCard from './TableCard.vue'

const [curves, columns] = [useCurves(), useColumns()]
const chosen = ref<string>()
const region = computed(() => (curves.areas.find(({ name }) => name === chosen.value) ?? curves.areas.at(-1))?.name)
const chart = computed((): Chart => ({
  title: region.value ?? '',
  xLabel: 'Time (min)',
  yLabel: [...new Set(curves.all.map((own) => unitsOf(own, 'activity')))].join(', '),
  markX: columns.time && middleOf(columns.time) / 60,
  series: curves.all.map(({ name, colour, frames, regions, doubt }) => {
    const means = regions.find((own) => own.name === region.value)?.means ?? []
    const points = frames.map((frame, n): [number, number | null] => [
      middleOf(frame) / 60,
      frame.isEmpty || !Number.isFinite(means[n]) ? null : means[n],
    ])
    return { name: doubt ? `${name} (${doubt})` : name, colour, marked: true, points }
  }),
}))
</script>

<template>
  <TableCard title="Time-activity curves" :has-chart="Boolean(region)" :whole="() => curveTable(curves.all)">
    <template v-if="region" #controls>
      <select
        :value="region"
        aria-label="Region of the curves"
        @change="chosen = ($event.target as HTMLSelectElement).value"
      >
        <option v-for="{ name } in curves.areas" :key="name" :value="name">{{ name }}</option>
      </select>
    </template>
    <ChartCard v-if="region" :chart />
    <p v-else class="muted">Drop a label image, or draw a region in Compare (R).</p>
  </TableCard>
</template>

<style scoped>
select {
  max-width: 220px;
}
figure {
  height: 260px;
}
</style>
