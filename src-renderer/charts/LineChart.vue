<script setup lang="ts">
import { onBeforeUnmount, onMounted, shallowRef, useTemplateRef, watchPostEffect } from 'vue'
import type { Chart, Theme } from './chart'
import { init, type EChartsType } from './echarts'
import { chartOption } from './option'

const props = defineProps<Chart & { theme: Theme }>()
/** A drag, by the values of x at which it began and where it is. */
const emit = defineEmits<{ span: [from: number, to: number] }>()

const plot = useTemplateRef<HTMLElement>('plot')
const size = shallowRef({ width: 0, height: 0 })
const hidden = shallowRef<ReadonlySet<string>>(new Set())
const observer = new ResizeObserver(([{ contentRect }]) => {
  size.value = { width: Math.floor(contentRect.width), height: Math.floor(contentRect.height) }
})
let instance: EChartsType | undefined
let drawn: ReturnType<typeof chartOption>

function create(): EChartsType {
  const created = init(plot.value, null, { renderer: 'svg', ...size.value })
  created.on('legendselectchanged', (event) => {
    const { selected } = event as { selected: Record<string, boolean> }
    hidden.value = new Set(Object.keys(selected).filter((key) => !selected[key]))
  })
  const xAt = ({ offsetX }: { offsetX: number }): number =>
    drawn.xAt(created.convertFromPixel({ xAxisIndex: 0 }, offsetX))
  let from: number | undefined
  created.getZr().on('mousedown', (event) => void (from = xAt(event)))
  created.getZr().on('mousemove', (event) => {
    if (!(event.event as MouseEvent).buttons) from = undefined
    if (from !== undefined) emit('span', from, xAt(event))
  })
  return created
}

watchPostEffect(() => {
  const { width, height } = size.value
  if (!width || !height) return
  instance ??= create()
  if (instance.getWidth() !== width || instance.getHeight() !== height) instance.resize({ width, height })
  drawn = chartOption(props, { width, height, theme: props.theme, hidden: hidden.value, element: plot.value! })
  // Merging the rest keeps the legend's page and an open tooltip while a run is live.
  instance.setOption(drawn.option, { replaceMerge: 'series' })
})

onMounted(() => observer.observe(plot.value!))
onBeforeUnmount(() => {
  observer.disconnect()
  instance?.dispose()
})
</script>

<template>
  <div class="line-chart" role="img" :aria-label="`${title}: ${yLabel} against ${xLabel}`">
    <div ref="plot" class="line-chart-plot" />
  </div>
</template>

<!-- Not scoped, because the tooltip lives in the document's body. -->
<style>
.line-chart {
  position: relative;
  width: 100%;
  height: 100%;
}

/* Out of the flow, so that the drawing never stops its parent from shrinking. */
.line-chart > .line-chart-plot {
  position: absolute !important;
  inset: 0;
  overflow: hidden;
}

.chart-tooltip b {
  font-weight: 600;
  font-variant-numeric: tabular-nums;
}

.chart-tooltip-rows {
  display: grid;
  grid-auto-flow: column;
  column-gap: 16px;
  margin-top: 2px;
}

.chart-tooltip-row {
  display: flex;
  align-items: center;
  gap: 6px;
}

.chart-tooltip-swatch {
  flex: none;
  width: 10px;
}

.chart-tooltip-name {
  max-width: 180px;
  margin-right: auto;
  padding-right: 6px;
  overflow: hidden;
  text-overflow: ellipsis;
}
</style>
