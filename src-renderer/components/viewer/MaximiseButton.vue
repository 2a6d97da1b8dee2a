<script setup lang="ts">
import { Maximize2, Minimize2 } from '@lucide/vue'
import { useView } from '../../stores/view'

const props = defineProps<{ column: string; row: string }>()
const view = useView()
const toggle = (): unknown => (view.maximised = view.maximised ? undefined : { ...props })
</script>

<template>
  <button
    class="icon maximise"
    :class="{ on: view.maximised }"
    :aria-label="view.maximised ? 'Restore' : 'Maximise'"
    :title="view.maximised ? 'Restore (Esc)' : 'Maximise (double-click)'"
    @pointerdown.stop
    @dblclick.stop
    @click="toggle"
    @keydown.enter.stop
  >
    <component :is="view.maximised ? Minimize2 : Maximize2" />
  </button>
</template>

<style scoped>
button.maximise {
  position: absolute;
  top: 2px;
  right: 2px;
  color: #aab4c5;
  opacity: 0;
}
:hover > button.maximise,
button.maximise:focus-visible,
button.maximise.on {
  opacity: 1;
}
</style>
