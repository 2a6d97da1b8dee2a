<script setup lang="ts">
import { Download } from '@lucide/vue'
import { computed, ref } from 'vue'
import {
  type Against,
  agreementTable,
  type Cohort,
  cohortRows,
  cohortTable,
  FIGURE_TITLES,
  methodsOf,
  usualAgainst,
} from '../../../src-shared/results/cohort'
import { blandAltmanPlots } from '../../../src-shared/results/sweep'
import type { Chart } from '../../charts/chart'
import { exportTable } from '../../exports'
import ChartCard from '../common/ChartCard.vue'
import ChoiceGroup from '../common/ChoiceGroup.vue'
import FigureTable from '../common/FigureTable.vue'
import CohortTable from './CohortTable.vue'

const VIEWS = [
  { value: 'table', label: 'Table' },
  { value: 'plots', label: 'Bland-Altman' },
] as const

const props = defineProps<{ name: string; cohort: Cohort }>()
const view = ref<'table' | 'plots'>('table')
const chosen = ref<Partial<Against>>({})
const against = computed(() => ({ ...usualAgainst(props.cohort), ...chosen.value }))
const choose = (key: keyof Against, { target }: Event): unknown =>
  Object.assign(chosen.value, { [key]: (target as HTMLSelectElement).value || undefined })
const regions = computed(() => [...new Set(props.cohort.results.flatMap((one) => one.regions.map(({ name }) => name)))])
const agreement = computed(() => agreementTable(props.cohort, against.value))
const charts = computed(() =>
  blandAltmanPlots(props.cohort, against.value).map(({ lines, ...labels }): Chart => ({
    ...labels,
    // A gap after each point leaves dots.
    series: lines.map(({ points, isScatter, ...line }) => ({
      ...line,
      points: isScatter ? points.flatMap((point): [number, number | null][] => [point, [point[0], null]]) : points,
    })),
  })),
)

function save(): void {
  if (view.value === 'table') exportTable(props.name, cohortTable(props.cohort, against.value))
  else exportTable(`${props.name} agreement`, agreement.value)
}
</script>

<template>
  <div class="row">
    <ChoiceGroup v-model="view" label="View" :choices="VIEWS" />
    <span class="grow" />
    <select :value="against.region ?? ''" aria-label="Region" @change="choose('region', $event)">
      <option value="">All regions</option>
      <option v-for="region in regions" :key="region" :value="region">{{ region }}</option>
    </select>
    <select :value="against.figure" aria-label="Figure" @change="choose('figure', $event)">
      <option v-for="(title, figure) in FIGURE_TITLES" :key="figure" :value="figure">{{ title }}</option>
    </select>
    <select :value="against.reference" aria-label="Reference" @change="choose('reference', $event)">
      <option v-for="method in methodsOf(cohort)" :key="method" :value="method">against {{ method }}</option>
    </select>
    <button type="button" @click="save"><Download />{{ view === 'table' ? 'Table' : 'Agreement' }} as CSV</button>
  </div>
  <CohortTable v-if="view === 'table'" :rows="cohortRows(cohort, against)" :against />
  <template v-else-if="charts.length > 0">
    <div class="plots"><ChartCard v-for="chart in charts" :key="chart.title" class="card" :chart /></div>
    <FigureTable class="agreement" label="Agreement" :rows="agreement" />
  </template>
  <p v-else class="muted">
    {{ FIGURE_TITLES[against.figure] }}: no patient has one from both {{ against.reference }} and another method.
  </p>
</template>

<style scoped>
select {
  max-width: 220px;
}
.plots {
  display: grid;
  grid-auto-rows: 340px;
  grid-template-columns: repeat(auto-fit, minmax(440px, 1fr));
  gap: 12px;
}
.agreement {
  flex: none;
}
</style>
