<script setup lang="ts">
import { computed } from 'vue'
import type { PictureName } from '../../../src-shared/results/snapshot'
import { formatNumber } from '../../../src-shared/text'
import { PICTURE_TITLES, useScenes } from '../../stores/scenes'
import { useView } from '../../stores/view'
import { COLOURS, PALETTE_NAMES } from '../../viewing/palette'

const props = defineProps<{ picture: PictureName; isDifference?: boolean }>()
const [view, scenes] = [useView(), useScenes()]
const scale = computed(() => scenes.scaleOf(props.picture, props.isDifference))
const name = computed(() => PICTURE_TITLES[props.picture] + (props.isDifference ? ' difference' : ''))
const gradient = computed(
  () => `linear-gradient(to top, ${Array.from({ length: 17 }, (_, n) => COLOURS[scale.value.palette](n / 16)).join()})`,
)

function setEnd(end: 0 | 1, { target }: Event): void {
  const [input, [low, high]] = [target as HTMLInputElement, scale.value.window]
  const value = input.value.trim() === '' ? NaN : Number(input.value)
  scenes.setWindow(props.picture, Boolean(props.isDifference), end ? [low, value] : [value, high])
  input.value = formatNumber(scale.value.window[end], 3)
}

function nextPalette(): void {
  const { palettes } = view.saved
  palettes[props.picture] = PALETTE_NAMES[(PALETTE_NAMES.indexOf(palettes[props.picture]) + 1) % PALETTE_NAMES.length]
}
</script>

<template>
  <div class="scale figures">
    <button
      class="bar"
      :style="{ background: gradient }"
      :disabled="isDifference"
      :aria-label="`${name}: next colour scale`"
      :title="isDifference ? undefined : 'Next colour scale'"
      @click="nextPalette"
    />
    <input
      :key="scale.window[1]"
      :defaultValue.prop="formatNumber(scale.window[1], 3)"
      :aria-label="`${name}: top of the window`"
      @change="setEnd(1, $event)"
    />
    <div class="muted">
      <p class="clip">{{ isDifference ? 'Δ ' : '' }}{{ scale.unit }}</p>
      <p
        v-if="picture === 'sinogram' && !isDifference"
        class="hatch"
        title="Hatched LORs are undetermined: they have no counts"
      >
        n/d
      </p>
    </div>
    <input
      :key="`low ${scale.window[0]}`"
      :defaultValue.prop="formatNumber(scale.window[0], 3)"
      :aria-label="`${name}: bottom of the window`"
      @change="setEnd(0, $event)"
    />
  </div>
</template>

<style scoped>
.scale {
  display: grid;
  grid-template: auto 1fr auto / 11px 52px;
  gap: 0 2px;
  align-items: center;
  font-size: 11px;
}
.bar,
.bar:disabled {
  grid-row: 1 / -1;
  height: 100%;
  padding: 0;
  border-radius: 3px;
  opacity: 1;
}
.scale input {
  width: 100%;
  height: 20px;
  padding: 0 3px;
  border-color: transparent;
  background: none;
}
.scale input:hover {
  border-color: var(--line);
}
.muted {
  padding-left: 4px;
}
.hatch {
  width: fit-content;
  margin-top: 4px;
  padding: 0 5px;
  border-radius: 3px;
  background: repeating-linear-gradient(135deg, #16283f 0 3px, #35557f 3px 4px);
  color: #fff;
}
</style>
