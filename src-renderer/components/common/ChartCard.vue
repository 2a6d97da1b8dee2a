<script setup lang="ts">
import { Download } from '@lucide/vue'
import { defineAsyncComponent } from 'vue'
import type { Chart } from '../../charts/chart'
import { exportChart } from '../../exports'
import { useUi } from '../../stores/ui'

defineProps<{ chart: Chart }>()
const ui = useUi()
const LineChart = defineAsyncComponent(() => import('../../charts/LineChart.vue'))
</script>

<template>
  <figure :aria-label="chart.title">
    <div><LineChart v-bind="chart" :theme="ui.theme" /></div>
    <button
      type="button"
      class="icon"
      title="Export as SVG"
      :aria-label="`Export ${chart.title} as SVG`"
      @click="exportChart(chart.title, chart)"
    >
      <Download />
    </button>
  </figure>
</template>

<style scoped>
figure {
  position: relative;
  min-height: 200px;
}
div {
  position: absolute;
  inset: 4px;
}
button {
  position: absolute;
  top: 4px;
  right: 4px;
}
</style>
