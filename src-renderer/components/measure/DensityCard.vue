<script setup lang="ts">
import { Download } from '@lucide/vue'
import { computed, ref, watch } from 'vue'
import { type DensityPlot, densitySvg } from '../../../src-shared/pictures/density'
import { THEMES } from '../../charts/chart'
import { download } from '../../files'
import { useUi } from '../../stores/ui'

const props = defineProps<{ plot: DensityPlot }>()
const ui = useUi()
const fileOf = (svg: string): Blob => new Blob([svg], { type: 'image/svg+xml' })
const address = ref<string>()
watch(
  computed(() => densitySvg(props.plot, THEMES[ui.theme].text)),
  (svg, _, onCleanup) => {
    const made = (address.value = URL.createObjectURL(fileOf(svg)))
    onCleanup(() => URL.revokeObjectURL(made))
  },
  { immediate: true },
)
</script>

<template>
  <figure class="card">
    <img :src="address" :alt="`${plot.title}. ${plot.note}`" />
    <button
      class="icon"
      title="Export as SVG"
      :aria-label="`Export ${plot.title} as SVG`"
      @click="download(`${plot.title}.svg`, fileOf(densitySvg(plot)))"
    >
      <Download />
    </button>
  </figure>
</template>

<style scoped>
figure {
  position: relative;
  padding: 4px;
}
img {
  display: block;
  width: 100%;
  max-height: max(280px, 36vh);
}
button {
  position: absolute;
  top: 4px;
  right: 4px;
}
</style>
