<script setup lang="ts">
import { Pause, Play } from '@lucide/vue'
import { computed, onUnmounted, ref } from 'vue'
import { useView } from '../../stores/view'
import StepSlider from '../common/StepSlider.vue'

const [STEP_DEGREES, STEP_MS] = [10, 140]
const view = useView()
const isTurning = ref(!matchMedia('(prefers-reduced-motion: reduce)').matches)
const step = computed({
  get: () => view.degrees / STEP_DEGREES,
  set(next) {
    isTurning.value = false
    view.degrees = next * STEP_DEGREES
  },
})
const timer = setInterval(() => isTurning.value && (view.degrees = (view.degrees + STEP_DEGREES) % 360), STEP_MS)
onUnmounted(() => clearInterval(timer))
</script>

<template>
  <button class="icon" :aria-label="isTurning ? 'Stop turning' : 'Turn'" @click="isTurning = !isTurning">
    <component :is="isTurning ? Pause : Play" />
  </button>
  <StepSlider v-model="step" label="Angle" :max="360 / STEP_DEGREES - 1" :text="`${view.degrees}°`" />
</template>
