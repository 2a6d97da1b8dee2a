<script setup lang="ts">
import { onMounted, onUnmounted, ref, watchEffect } from 'vue'
import type { Point } from '../../../src-shared/pictures/plane'
import { type Camera, cameraOf, drawScene, type Scene } from '../../viewing/scene'

const props = defineProps<{ scene?: Scene; readout?: string }>()
const emit = defineEmits<{ point: [point: Point | undefined] }>()
const canvas = ref<HTMLCanvasElement>()
const size = ref<Point>([0, 0])
const observer = new ResizeObserver(([{ contentRect }]) => (size.value = [contentRect.width, contentRect.height]))
onMounted(() => canvas.value && observer.observe(canvas.value))
onUnmounted(() => observer.disconnect())

watchEffect(
  () => {
    const [element, [width, height], { scene }] = [canvas.value, size.value, props]
    const context = element?.getContext('2d')
    if (!element || !context || width === 0 || height === 0) return
    const pixels = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) }
    if (element.width !== pixels.width || element.height !== pixels.height) Object.assign(element, pixels)
    context.setTransform(pixels.width / width, 0, 0, pixels.height / height, 0, 0)
    if (scene?.layers.length) drawScene(context, scene, width, height)
    else context.clearRect(0, 0, width, height)
  },
  { flush: 'post' },
)

const camera = (): Camera | undefined => props.scene && cameraOf(props.scene, ...size.value)

function pointOf({ clientX, clientY }: MouseEvent): Point | undefined {
  const { left = 0, top = 0 } = canvas.value?.getBoundingClientRect() ?? {}
  return camera()?.toScene([clientX - left, clientY - top])
}

defineExpose({ camera, pointOf })
</script>

<template>
  <div
    class="cell"
    :class="{ blank: !scene?.layers.length }"
    @pointermove="emit('point', pointOf($event))"
    @pointerleave="emit('point', undefined)"
  >
    <canvas ref="canvas" />
    <output v-if="readout" class="figures" aria-live="off">{{ readout }}</output>
    <slot />
  </div>
</template>

<style scoped>
.cell {
  position: relative;
  min-height: 0;
  overflow: hidden;
  border-radius: 6px;
  background: #000;
  touch-action: none;
  user-select: none;
}
.blank {
  background: var(--panel);
}
.cell:focus-visible {
  outline-offset: 0;
}
canvas {
  position: absolute;
  width: 100%;
  height: 100%;
}
output {
  position: absolute;
  bottom: 3px;
  left: 3px;
  padding: 0 4px;
  border-radius: 4px;
  background: #000a;
  color: #e6eaf2;
  font-size: 11px;
}
</style>
