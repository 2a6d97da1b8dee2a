<script setup lang="ts">
import { ImageDown } from '@lucide/vue'
import { PICTURE_NAMES, type PictureName } from '../../../src-shared/results/snapshot'
import { columnNote, exportFigure, formNote } from '../../comparison-export'
import { useColumns } from '../../stores/columns'
import { PICTURE_TITLES } from '../../stores/scenes'
import { useView } from '../../stores/view'
import ChoiceGroup from '../common/ChoiceGroup.vue'
import ColourBar from './ColourBar.vue'
import ImageCell from './ImageCell.vue'
import MeasurePanel from './MeasurePanel.vue'
import PositionBar from './PositionBar.vue'
import ViewTools from './ViewTools.vue'

const [view, columns] = [useView(), useColumns()]
const ORIENTATIONS = [
  { value: 'axial', label: 'Axial', hint: 'A' },
  { value: 'coronal', label: 'Coronal', hint: 'C' },
  { value: 'sagittal', label: 'Sagittal', hint: 'S' },
] as const
const SHORT_TITLES: Record<PictureName, string> = { activity: 'Activity', sinogram: 'Sinogram', muPerCm: 'Map' }

function toggleRow(picture: PictureName): void {
  const rows = PICTURE_NAMES.filter((name) => view.saved.rows.includes(name) !== (name === picture))
  if (rows.length > 0) view.saved.rows = rows
}
</script>

<template>
  <div class="toolbar">
    <ChoiceGroup v-model="view.saved.orientation" label="Orientation" :choices="ORIENTATIONS" />
    <ViewTools />
    <div class="row grow rows" role="group" aria-label="Rows">
      <button
        v-for="picture in PICTURE_NAMES"
        :key="picture"
        class="quiet"
        :aria-pressed="view.saved.rows.includes(picture)"
        @click="toggleRow(picture)"
      >
        {{ SHORT_TITLES[picture] }}
      </button>
      <button class="icon" aria-label="Export as PNG" title="Export as PNG" @click="exportFigure"><ImageDown /></button>
    </div>
  </div>
  <p class="form muted small clip" role="note" :title="formNote()">{{ formNote() }}</p>
  <div class="work">
    <div class="grid" :style="{ '--columns': columns.shown.length, '--rows': view.saved.rows.length }">
      <span class="title" />
      <header v-for="column in columns.shown" :key="column.key">
        <h3 class="row" :title="column.name">
          <span class="dot" :style="{ background: column.colour }" /><span class="clip">{{ column.name }}</span>
        </h3>
        <p class="muted small clip figures">{{ columnNote(column) }}</p>
      </header>
      <span class="scales" />
      <template v-for="picture in view.saved.rows" :key="picture">
        <h3 class="title muted small">{{ PICTURE_TITLES[picture] }}</h3>
        <ImageCell
          v-for="(column, index) in columns.shown"
          :key="column.key"
          :column
          :picture
          :orientation="view.saved.orientation"
          :tabindex="index === 0 ? 0 : -1"
        />
        <div class="scales">
          <ColourBar :picture />
          <ColourBar v-if="view.saved.mode === 'difference'" :picture is-difference />
        </div>
      </template>
    </div>
    <MeasurePanel />
  </div>
  <PositionBar :orientation="view.saved.orientation" />
</template>

<style scoped>
.rows {
  gap: 2px;
  justify-content: end;
  min-width: fit-content;
}
.rows [aria-pressed='false'] {
  color: var(--muted);
}
.form {
  flex: none;
  padding: 0 12px 4px;
  text-align: center;
}
.work {
  display: flex;
  flex: 1;
  min-height: 0;
}
.grid {
  display: grid;
  flex: 1;
  grid-template: auto repeat(var(--rows), minmax(0, 1fr)) / 28px repeat(var(--columns), minmax(132px, 1fr)) max-content;
  gap: 4px;
  padding-bottom: 2px;
  overflow: auto hidden;
}
header {
  min-width: 0;
  padding: 0 2px;
  line-height: 1.35;
  text-align: center;
}
header h3 {
  gap: 6px;
  justify-content: center;
}
header p {
  min-height: 1lh;
}
.title,
.scales {
  position: sticky;
  z-index: 1;
  background: var(--ground);
}
.title {
  left: 0;
  overflow: hidden;
  font-size: 12px;
  line-height: 24px;
  text-align: center;
  white-space: nowrap;
  writing-mode: vertical-rl;
  rotate: 180deg;
}
.scales {
  right: 0;
  display: flex;
  padding-left: 4px;
}
</style>
