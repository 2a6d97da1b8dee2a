<script setup lang="ts">
import { computed } from 'vue'
import { runColour } from '../../../src-shared/pictures/palette'
import type { Timing } from '../../../src-shared/results/report'
import type { Chart } from '../../charts/chart'
import ChartCard from '../common/ChartCard.vue'

const props = defineProps<{ name: string; timing: Timing }>()

const chart = computed((): Chart => {
  const { clocksPs, offsetPs, fwhmPs } = props.timing
  return {
    title: `${props.name}: timing, offset ${Math.round(offsetPs)} ps, FWHM ${Math.round(fwhmPs)} ps`,
    xLabel: 'Angle from detector 0 (degrees)',
    yLabel: "Block's clock (ps)",
    series: clocksPs.map((clocks, ring) => ({
      name: `Block ring ${ring + 1}`,
      colour: runColour(ring),
      marked: true,
      points: clocks.map((ps, block) => [(360 * (block + 0.5)) / clocks.length, ps]),
    })),
  }
})
</script>

<template>
  <ChartCard :chart />
</template>
