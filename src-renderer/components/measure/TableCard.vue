<script setup lang="ts">
import { Download } from '@lucide/vue'
import type { Cell } from '../../../src-shared/results/csv'
import { exportTable } from '../../exports'
import FigureTable from '../common/FigureTable.vue'

/** The CSV has all of `whole`, with units and settings. A chart in the slot may stand for the rows. */
defineProps<{ title: string; rows?: Cell[][]; hasChart?: boolean; whole(): Cell[][] }>()
</script>

<template>
  <section class="card stack" :aria-label="title">
    <div class="row">
      <h3>{{ title }}</h3>
      <div class="row grow controls"><slot name="controls" /></div>
      <button
        v-if="rows || hasChart"
        class="icon"
        :aria-label="`${title} as CSV`"
        title="Export as CSV"
        @click="exportTable(title, whole())"
      >
        <Download />
      </button>
    </div>
    <FigureTable v-if="rows" class="small" :label="title" :rows>
      <template #default="{ text, row }"
        ><slot name="name" :text :row>{{ text }}</slot></template
      >
    </FigureTable>
    <slot />
  </section>
</template>

<style scoped>
section {
  flex: none;
  gap: 6px;
  padding: 8px 10px;
}
.controls {
  flex-wrap: wrap;
  gap: 4px 12px;
}
.scroller {
  max-height: 60vh;
}
</style>
