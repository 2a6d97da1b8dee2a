<script setup lang="ts">
import { computed, ref } from 'vue'
import type { PictureName } from '../../../src-shared/results/snapshot'
import { formatNumber } from '../../../src-shared/text'
import { type Column, useColumns } from '../../stores/columns'
import { PICTURE_TITLES, useScenes } from '../../stores/scenes'
import { useView } from '../../stores/view'
import { type Drag, pressKey, startDrag, stepSlice, type Target, zoomBy } from '../../viewing/gestures'
import { flatten, lift, type Orientation, ORIENTATIONS, type Point, valueAt } from '../../../src-shared/pictures/plane'
import MaximiseButton from './MaximiseButton.vue'
import SceneCanvas from './SceneCanvas.vue'

const props = defineProps<{ column: Column; picture: PictureName; orientation: Orientation; row: string }>()
const [view, columns, scenes] = [useView(), useColumns(), useScenes()]
const canvas = ref<InstanceType<typeof SceneCanvas>>()
const scene = computed(() => scenes.sceneOf(props.column, props.picture, props.orientation))
const target = computed((): Target => ({ ...props, look: scenes.lookOf(props.column, props.picture) }))
/** A mouse wheel's notch is about this much, and a touchpad sends many small steps. */
const WHEEL_STEP = 50
let dragging: { drag: Drag; from: Point } | undefined
let wheeled = 0

const readout = computed(() => {
  const { mm, sinogram } = view.hover
  const { normal } = ORIENTATIONS[props.orientation]
  const inPlane = mm?.[normal] === columns.cursorMm[normal] ? flatten(mm, props.orientation) : undefined
  const [point, layer] = [
    (props.picture === 'sinogram' ? sinogram : inPlane) ?? scene.value.cursor,
    scene.value.layers.at(-1),
  ]
  const value = layer && point && valueAt(layer.plane, point)
  if (value === undefined) return undefined
  if (Number.isNaN(value)) return props.picture === 'sinogram' ? 'undetermined' : 'no value'
  return target.value.look === 'percent' ? `${value.toFixed(1)}%` : formatNumber(value)
})

function hover(point?: Point): void {
  if (!point) view.hover = {}
  else
    view.hover =
      props.picture === 'sinogram' ? { sinogram: point } : { mm: lift(point, props.orientation, columns.cursorMm) }
}

function press(event: PointerEvent): void {
  const [camera, point] = [canvas.value?.camera(), canvas.value?.pointOf(event)]
  if (!camera || !point) return
  const tool = event.button === 2 ? 'window' : event.button === 1 || event.shiftKey ? 'pan' : view.tool
  ;(event.currentTarget as Element).setPointerCapture(event.pointerId)
  dragging = {
    drag: startDrag(tool, target.value, scene.value, camera.scale, point),
    from: [event.clientX, event.clientY],
  }
}

function move(event: PointerEvent): void {
  const point = canvas.value?.pointOf(event)
  if (point) dragging?.drag.move(point, [event.clientX - dragging.from[0], event.clientY - dragging.from[1]])
}

function release(): Promise<void> | undefined {
  const ended = dragging?.drag.end?.()
  dragging = undefined
  return ended
}

function wheel(event: WheelEvent): void {
  // Sideways, it scrolls the grid.
  if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) return
  event.preventDefault()
  const point = canvas.value?.pointOf(event)
  if ((event.ctrlKey || event.metaKey) && point)
    return zoomBy(target.value, scene.value, 2 ** (-event.deltaY / 400), point)
  wheeled += event.deltaMode === 0 ? event.deltaY : WHEEL_STEP * event.deltaY
  if (Math.abs(wheeled) < WHEEL_STEP) return
  stepSlice(target.value, -Math.sign(wheeled))
  wheeled = 0
  hover(point)
}

function key(event: KeyboardEvent): void {
  if (event.ctrlKey || event.metaKey || event.altKey) return
  if (pressKey(event, target.value, scene.value, canvas.value?.camera()?.scale ?? 1)) event.preventDefault()
}
</script>

<template>
  <SceneCanvas
    ref="canvas"
    :scene
    :readout
    :class="view.tool"
    role="application"
    tabindex="0"
    :aria-label="`${column.name}: ${PICTURE_TITLES[picture]}${picture === 'sinogram' ? '' : `, ${orientation}`}`"
    @point="hover"
    @pointerdown="press"
    @pointermove="move"
    @lostpointercapture="release"
    @wheel="wheel"
    @keydown="key"
    @contextmenu.prevent
    @dblclick="view.tool !== 'region' && (view.maximised = view.maximised ? undefined : { column: column.key, row })"
  >
    <MaximiseButton :column="column.key" :row />
    <slot />
  </SceneCanvas>
</template>

<style scoped>
.crosshair,
.line,
.region {
  cursor: crosshair;
}
.pan {
  cursor: grab;
}
.window {
  cursor: ns-resize;
}
</style>
