<script setup lang="ts">
import { Download } from '@lucide/vue'
import { computed, ref } from 'vue'
import { unitsOf } from '../../../src-shared/measure/analysis'
import { curveTable } from '../../../src-shared/measure/curves'
import { middleOf } from '../../../src-shared/scan/frames'
import type { Chart } from '../../charts/chart'
import { exportTable } from '../../exports'
import { useColumns } from '../../stores/columns'
import { useCurves } from '../../stores/curves'
import ChartCard from '../common/ChartCard.vue'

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
  <section class="card stack" aria-label="Time-activity curves">
    <div class="row">
      <h3>Time-activity curves</h3>
      <template v-if="region">
        <select
          :value="region"
          aria-label="Region of the curves"
          @change="chosen = ($event.target as HTMLSelectElement).value"
        >
          <option v-for="{ name } in curves.areas" :key="name" :value="name">{{ name }}</option>
        </select>
        <span class="grow" />
        <button
          class="icon"
          aria-label="Time-activity curves as CSV"
          title="Export all regions as CSV"
          @click="exportTable('Time-activity curves', curveTable(curves.all))"
        >
          <Download />
        </button>
      </template>
    </div>
    <ChartCard v-if="region" :chart />
    <p v-else class="muted">Drop a label image, or draw a region in Compare (R).</p>
  </section>
</template>

<style scoped>
section {
  flex: none;
  gap: 6px;
  padding: 8px 10px;
}
select {
  max-width: 220px;
}
figure {
  height: 260px;
}
</style>
