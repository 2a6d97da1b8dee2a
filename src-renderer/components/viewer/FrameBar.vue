<script setup lang="ts">
import { Pause, Play } from '@lucide/vue'
import { computed, onUnmounted, ref } from 'vue'
import { spanText } from '../../../src-shared/scan/frames'
import { useColumns } from '../../stores/columns'
import { useCurves } from '../../stores/curves'
import { PARAMETER_TITLES, useFrames } from '../../stores/frames'
import { useView } from '../../stores/view'
import type { ViewState } from '../../viewing/view-state'
import ChoiceGroup from '../common/ChoiceGroup.vue'
import StepSlider from '../common/StepSlider.vue'

const FRAME_MS = 400

const [view, columns, frames, curves] = [useView(), useColumns(), useFrames(), useCurves()]
const last = computed(() => columns.times.length - 1)
const frame = computed(() =>
  typeof view.saved.frame === 'number' ? Math.min(last.value, view.saved.frame) : undefined,
)
const kinds = computed(() => [
  { value: 'mean', label: 'Mean' },
  { value: 'frames', label: 'Frames' },
  ...(curves.fits.length > 0 ? Object.entries(PARAMETER_TITLES).map(([value, label]) => ({ value, label })) : []),
])

/** A window that was set by hand holds for one unit. */
function show(next: ViewState['frame']): void {
  if ([next, view.saved.frame].some((own) => typeof own === 'string')) view.saved.windows = {}
  view.saved.frame = next
}

const timer = ref<ReturnType<typeof setInterval>>()
function stop(): void {
  clearInterval(timer.value)
  timer.value = undefined
}
function play(): void {
  // A slow disk slows the film, and skips no frame.
  timer.value = setInterval(() => columns.isFrameShown && show(((frame.value ?? -1) + 1) % (last.value + 1)), FRAME_MS)
}
onUnmounted(stop)

const kind = computed({
  get: (): string => frames.parameter ?? (frame.value === undefined ? 'mean' : 'frames'),
  set(next) {
    stop()
    show(next === 'mean' ? undefined : next === 'frames' ? 0 : (next as keyof typeof PARAMETER_TITLES))
  },
})
const text = computed(() => {
  const time = frame.value === undefined ? undefined : columns.times[frame.value]
  return time ? `${Number(frame.value) + 1} / ${last.value + 1}, ${spanText(time)}` : `${last.value + 1} frames`
})
</script>

<template>
  <div class="toolbar">
    <ChoiceGroup v-model="kind" label="What is shown of the series" :choices="kinds" />
    <button
      class="icon"
      :aria-label="timer ? 'Stop playing' : 'Play'"
      :title="timer ? 'Stop' : 'Play the frames'"
      @click="timer ? stop() : play()"
    >
      <component :is="timer ? Pause : Play" />
    </button>
    <StepSlider
      :model-value="frame ?? 0"
      label="Frame"
      :max="last"
      :text
      @update:model-value="(stop(), show($event))"
    />
  </div>
</template>

<style scoped>
.toolbar {
  padding-bottom: 0;
}
:deep(.value) {
  min-width: 160px;
}
</style>
