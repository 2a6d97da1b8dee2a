<script setup lang="ts">
import { Download, X } from '@lucide/vue'
import { computed } from 'vue'
import type { Cell } from '../../../src-shared/results/csv'
import type { Region } from '../../../src-shared/project/project'
import type { Chart } from '../../charts/chart'
import { exportTable } from '../../exports'
import { useColumns } from '../../stores/columns'
import { useMeasures } from '../../stores/measures'
import { PICTURE_TITLES, useScenes } from '../../stores/scenes'
import { useUi } from '../../stores/ui'
import { useView } from '../../stores/view'
import { profile, regionFigures } from '../../viewing/measure'
import ChartCard from '../common/ChartCard.vue'
import FigureTable from '../common/FigureTable.vue'
import QuantityChoice from './QuantityChoice.vue'

const [view, columns, measures, scenes, ui] = [useView(), useColumns(), useMeasures(), useScenes(), useUi()]
const measured = computed(() =>
  columns.shown.flatMap(({ name, colour, run, [view.saved.quantity]: volume }) =>
    volume ? [{ name, colour, dashed: !run, volume }] : [],
  ),
)
const chart = computed((): Chart | undefined => {
  const [{ line }, { quantity }] = [measures, view.saved]
  if (!line) return undefined
  const series = measured.value.map(({ volume, ...look }) => ({ ...look, points: profile(volume, line) }))
  return {
    title: 'Line profile',
    xLabel: 'mm',
    yLabel: `${PICTURE_TITLES[quantity]} (${scenes.scaleOf(quantity).unit})`,
    series,
  }
})

function rowsOf(region: Region): Cell[][] {
  return measured.value.map(({ name, volume }) => {
    const { mean, deviation, max, sum, voxels } = regionFigures(volume, region) ?? {}
    return [name, mean, deviation, max, sum, voxels]
  })
}
const HEADINGS = ['Run', 'Mean', 'SD', 'Max', 'Sum', 'Voxels']
const tables = computed(() => measures.regions.map((region) => ({ region, rows: rowsOf(region) })))

function exportRegions(): void {
  const rows = tables.value.flatMap(({ region, rows: own }) => own.map((row) => [region.name, ...row]))
  exportTable(`${PICTURE_TITLES[view.saved.quantity]} in regions`, [['Region', ...HEADINGS], ...rows])
}

function exportProfile(): void {
  const rows = chart.value?.series.flatMap(({ name, points }) => points.map((point) => [name, ...point])) ?? []
  exportTable('Line profile', [['Run', 'Distance (mm)', chart.value?.yLabel], ...rows])
}

/** What is no name or no radius is put back. */
function edit(region: Region, key: 'name' | 'radiusMm', { target }: Event): Promise<void> {
  const input = target as HTMLInputElement
  if (key === 'name') region.name = input.value.trim() || region.name
  else if (Number(input.value) > 0) region.radiusMm = Number(input.value)
  input.value = String(region[key])
  return measures.save()
}
</script>

<template>
  <aside
    v-if="view.tool === 'line' || view.tool === 'region' || chart || tables.length > 0"
    class="stack"
    aria-label="Measurements"
  >
    <QuantityChoice />
    <section v-if="chart" class="card profile">
      <ChartCard :chart />
      <div class="row">
        <button class="quiet" @click="exportProfile"><Download />CSV</button>
        <button class="quiet" @click="measures.clearLine()"><X />Remove the line</button>
      </div>
    </section>
    <section v-for="{ region, rows } in tables" :key="region.id" class="card stack" :aria-label="region.name">
      <div class="row">
        <input
          class="grow"
          :defaultValue.prop="region.name"
          maxlength="200"
          aria-label="Name"
          @change="edit(region, 'name', $event)"
        />
        <button
          title="Reconstruct with the total activity held in this region"
          @click="ui.dialog = { kind: 'run', region: { id: region.id, as: 'mask' } }"
        >
          As mask…
        </button>
        <button
          title="Reconstruct with the scale taken from this region's known attenuation"
          @click="ui.dialog = { kind: 'run', region: { id: region.id, as: 'scaleRegion' } }"
        >
          As scale…
        </button>
        <button class="icon" aria-label="Remove the region" title="Remove" @click="measures.removeRegion(region.id)">
          <X />
        </button>
      </div>
      <div class="row">
        <select v-model="region.shape" class="grow" aria-label="Shape" @change="measures.save()">
          <option value="sphere">Sphere</option>
          <option value="cylinder">Cylinder, all slices</option>
        </select>
        <label class="row muted"
          >Radius
          <input
            class="radius"
            :value="region.radiusMm"
            @input="
              Number(($event.target as HTMLInputElement).value) > 0 &&
              (region.radiusMm = Number(($event.target as HTMLInputElement).value))
            "
            @change="edit(region, 'radiusMm', $event)"
          />
          mm</label
        >
      </div>
      <FigureTable class="small" :label="region.name" :rows="[HEADINGS, ...rows].map((row) => row.slice(0, 5))" />
    </section>
    <button v-if="tables.length > 0" @click="exportRegions"><Download />Export regions as CSV</button>
    <p v-if="!chart && tables.length === 0" class="card muted">
      {{
        view.tool === 'line' ? 'Drag across an image to draw a line.' : 'Drag from the centre of a region to its edge.'
      }}
      It is measured in every column.
    </p>
  </aside>
</template>

<style scoped>
aside {
  flex: none;
  gap: 8px;
  width: clamp(326px, 22vw, 440px);
  padding: 0 12px 0 4px;
  overflow: auto;
}
section.stack {
  gap: 6px;
  padding: 10px;
}
.profile {
  padding: 4px;
}
.profile figure {
  height: clamp(220px, 30vh, 340px);
}
.radius {
  width: 58px;
  color: var(--text);
}
</style>
