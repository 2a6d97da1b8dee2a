<script setup lang="ts">
import { computed, onUnmounted, ref, watchEffect } from 'vue'
import type { Source } from '../../../src-shared/project/project'
import { sinogramShape } from '../../../src-shared/scan/scanner'
import { imageGrid } from '../../../src-shared/project/source-grid'
import { formatNumber } from '../../../src-shared/text'
import { positionOf, type Volume } from '../../../src-shared/scan/volume'
import { getValues } from '../../api'
import { useSession } from '../../stores/session'
import { useUi } from '../../stores/ui'
import { LatestValues } from '../../viewing/latest-values'
import {
  ORIENTATIONS,
  type Plane,
  type Point,
  sinogramPlane,
  slicePlane,
  valueAt,
} from '../../../src-shared/pictures/plane'
import type { Scene } from '../../viewing/scene'
import { upright, uprightGrid } from '../../../src-shared/scan/upright'
import { automaticWindow, CT_WINDOW } from '../../../src-shared/pictures/windows'
import StepSlider from '../common/StepSlider.vue'
import SceneCanvas from '../viewer/SceneCanvas.vue'

const props = defineProps<{ source: Source }>()
const { description, id } = props.source
const [path, held] = [useSession().path(`sources/${id}`), new LatestValues(useUi().fail)]
const scanner = description.bed?.scanner ?? description.scanner
const shape = scanner && sinogramShape(scanner)
const grid = imageGrid(description)
const count = shape?.[0] ?? uprightGrid(grid).size[2]
const bins = shape?.[3] ?? 1
const index = ref(count >> 1)
/** One below the first bin stands for the sum of all. */
const bin = ref(-1)
const bed = ref(0)
const pointed = ref<Point>()

watchEffect(() => {
  const planePath = `${path}/planes/${index.value}?bed=${bed.value}`
  const loadVolume = async (): Promise<Volume> => upright({ grid, values: await getValues(`${path}/values`) })
  held.want({
    data: shape ? { version: planePath, load: () => getValues(planePath) } : { version: id, load: loadVolume },
  })
})
onUnmounted(() => held.want({}))

function tofPlane(values: Float32Array, radialBins: number): Plane {
  const shown = new Float32Array(values.length / bins)
  values.forEach((value, at) => (bin.value < 0 || at % bins === bin.value) && (shown[Math.floor(at / bins)] += value))
  return sinogramPlane(shown, radialBins)
}

const scene = computed((): Scene | undefined => {
  const data = held.get<Float32Array | Volume>('data')
  if (!data) return undefined
  const isSinogram = data instanceof Float32Array
  const plane = isSinogram
    ? tofPlane(data, shape?.[2] ?? 1)
    : slicePlane(data, 'axial', positionOf(data.grid, [0, 0, index.value]))
  if (!plane) return undefined
  const all = isSinogram ? (bin.value < 0 ? plane.values : data) : data.values
  const layer = {
    plane,
    window: props.source.role === 'ct' ? CT_WINDOW : automaticWindow(all),
    palette: props.source.role === 'activity' ? 'inferno' : 'grey',
  } as const
  return {
    layers: [layer],
    frame: plane.box,
    zoom: 1,
    pan: [0, 0],
    letters: description.originMm && ORIENTATIONS.axial.letters,
  }
})
const readout = computed(() => {
  const { plane, window } = scene.value?.layers[0] ?? {}
  const value = plane && pointed.value && valueAt(plane, pointed.value)
  return value === undefined
    ? window && `${window.map((end) => formatNumber(end, 3)).join(' to ')}`
    : formatNumber(value)
})
</script>

<template>
  <section class="card stack" aria-label="Preview">
    <SceneCanvas
      class="grow"
      :scene
      :readout
      @point="pointed = $event"
      @wheel.prevent="index = Math.max(0, Math.min(count - 1, index - Math.sign($event.deltaY)))"
    />
    <p v-if="shape" class="muted small">Radial bins run to the right, and views downwards.</p>
    <div class="row">
      <StepSlider
        v-model="index"
        :label="shape ? 'Plane' : 'Slice'"
        :max="count - 1"
        :text="`${index + 1} / ${count}`"
      />
    </div>
    <div v-if="description.beds" class="row">
      <StepSlider
        v-model="bed"
        :label="description.isSeries ? 'Frame' : 'Bed'"
        :max="description.beds.length - 1"
        :text="`${bed + 1} / ${description.beds.length}`"
      />
    </div>
    <div v-if="bins > 1" class="row">
      <StepSlider
        v-model="bin"
        label="TOF bin"
        :min="-1"
        :max="bins - 1"
        :text="bin < 0 ? 'Sum' : `${bin + 1} / ${bins}`"
      />
    </div>
  </section>
</template>
