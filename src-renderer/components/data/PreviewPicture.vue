<script setup lang="ts">
import { computed, ref, watchPostEffect } from 'vue'
import type { PreviewPicture } from '../../../src-shared/project/array-description'
import { formatNumber } from '../../../src-shared/text'

const props = defineProps<{ picture: PreviewPicture }>()
const canvas = ref<HTMLCanvasElement>()
const NOT_FINITE = [255, 60, 60, 255]
const range = computed(() => {
  const finite = props.picture.values.filter((value) => value !== null)
  return finite.length > 0 ? [Math.min(...finite), Math.max(...finite)] : [0, 0]
})

watchPostEffect(() => {
  const [{ width, height, values }, [min, max]] = [props.picture, range.value]
  const image = new ImageData(width, height)
  values.forEach((value, n) => {
    const grey = (255 * ((value ?? 0) - min)) / (max - min || 1)
    image.data.set(value === null ? NOT_FINITE : [grey, grey, grey, 255], 4 * n)
  })
  canvas.value?.getContext('2d')?.putImageData(image, 0, 0)
})
</script>

<template>
  <figure class="small muted">
    <canvas ref="canvas" role="img" :aria-label="picture.title" :width="picture.width" :height="picture.height" />
    <figcaption>{{ picture.title }}<br />{{ formatNumber(range[0], 3) }} to {{ formatNumber(range[1], 3) }}</figcaption>
  </figure>
</template>

<style scoped>
canvas {
  display: block;
  width: 200px;
  height: 180px;
  margin-bottom: 4px;
  border-radius: 6px;
  image-rendering: pixelated;
}
</style>
