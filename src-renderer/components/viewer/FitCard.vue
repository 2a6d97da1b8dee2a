<script setup lang="ts">
import { computed } from 'vue'
import type { Corrections, Profile } from '../../../src-shared/results/report'
import { formatPercent } from '../../../src-shared/text'
import type { Chart } from '../../charts/chart'
import { runColour, TRUTH_COLOUR } from '../../../src-shared/pictures/palette'
import ChartCard from '../common/ChartCard.vue'

const props = defineProps<{ name: string; corrections: Corrections }>()
const LINES: [key: keyof Profile, name: string, colour: string][] = [
  ['prompts', 'Prompts', TRUTH_COLOUR],
  ['model', 'Model', runColour(0)],
  ['scatter', 'Randoms + scatter', runColour(1)],
  ['background', 'Background', runColour(3)],
  ['randoms', 'Randoms', runColour(2)],
]

const chart = computed((): Chart => {
  const { profile, misfit } = props.corrections
  const { radialMm, randoms, background } = profile
  // Scatter stands on the rest, so that it must meet the prompts outside the body.
  const under = (key: keyof Profile, n: number): number => (key === 'scatter' ? ((randoms ?? background)?.[n] ?? 0) : 0)
  return {
    title: `${props.name}: profile, misfit ${formatPercent(misfit)}`,
    xLabel: 'Radial offset (mm)',
    yLabel: 'Counts',
    series: LINES.filter(([key]) => profile[key]).map(([key, name, colour]) => ({
      name: key === 'scatter' && !randoms ? (background ? 'Background + scatter' : 'Scatter') : name,
      colour,
      dashed: key === 'model',
      points: radialMm.map((mm, n) => [mm, (profile[key]?.[n] ?? 0) + under(key, n)]),
    })),
  }
})
</script>

<template>
  <ChartCard :chart />
</template>
