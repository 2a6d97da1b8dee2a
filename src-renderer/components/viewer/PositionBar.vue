<script setup lang="ts">
import { computed } from 'vue'
import { formatCount, formatNumber } from '../../../src-shared/text'
import { useColumns } from '../../stores/columns'
import { useView } from '../../stores/view'
import { stepSlice } from '../../viewing/gestures'
import { type Orientation, ORIENTATIONS } from '../../../src-shared/pictures/plane'
import { nearestVoxel } from '../../../src-shared/scan/upright'
import StepSlider from '../common/StepSlider.vue'
import FrameBar from './FrameBar.vue'

const props = defineProps<{ orientation?: Orientation }>()
const [view, columns] = [useView(), useColumns()]
const normal = computed(() => ORIENTATIONS[props.orientation ?? 'axial'].normal)
const slices = computed(() => columns.grid?.size[normal.value] ?? 1)
const slice = computed({
  get: (): number => (columns.grid ? nearestVoxel(columns.grid, columns.cursorMm)[normal.value] : 0),
  set: (next) => stepSlice({ picture: 'activity', orientation: props.orientation ?? 'axial' }, next - slice.value),
})
/** The last step stands for each run's latest iterate. */
const steps = computed(() => columns.savedIterates.slice(0, -1))
const iterate = computed({
  get: () =>
    steps.value.includes(view.saved.iterate ?? 0) ? steps.value.indexOf(view.saved.iterate ?? 0) : steps.value.length,
  set: (step) => (view.saved.iterate = steps.value.at(step)),
})
const segments = computed(() => {
  const scanner = view.scan?.description.scanner
  return scanner?.kind === 'cylindrical' ? scanner.segments.length >> 1 : 0
})
</script>

<template>
  <FrameBar v-if="columns.times.length > 0" />
  <div class="toolbar">
    <slot />
    <StepSlider v-if="orientation" v-model="slice" label="Slice" :max="slices - 1" :text="`${slice + 1} / ${slices}`" />
    <StepSlider
      v-if="orientation && segments > 0 && view.saved.layout === 'one' && view.saved.rows.includes('sinogram')"
      v-model="view.saved.segment"
      label="Segment"
      :min="-segments"
      :max="segments"
      :text="String(view.saved.segment)"
    />
    <StepSlider
      v-if="view.saved.mode === 'fused' && ['compare', 'slices'].includes(view.saved.tab)"
      v-model="view.saved.opacityPercent"
      label="Opacity"
      :max="100"
      :text="`${view.saved.opacityPercent}%`"
    />
    <StepSlider
      v-if="view.runs.length > 0"
      v-model="iterate"
      label="Iterate"
      :max="steps.length"
      :text="view.saved.iterate ? formatCount(view.saved.iterate) : 'Latest'"
    />
    <output class="muted small figures" aria-label="Position" aria-live="off">
      {{ (view.hover.mm ?? columns.cursorMm).map((mm) => formatNumber(Number(mm.toFixed(1)), 5)).join(', ') }} mm
    </output>
  </div>
</template>

<style scoped>
output {
  width: 160px;
  text-align: right;
}
</style>
