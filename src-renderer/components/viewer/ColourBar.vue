<script setup lang="ts">
import { computed } from 'vue'
import type { PictureName } from '../../../src-shared/results/snapshot'
import { ticksOf } from '../../../src-shared/pictures/windows'
import { formatNumber } from '../../../src-shared/text'
import { type Look, PICTURE_TITLES, useScenes } from '../../stores/scenes'
import { useView } from '../../stores/view'
import { COLOURS, PALETTE_NAMES } from '../../../src-shared/pictures/palette'

const props = defineProps<{ picture: PictureName; look: Look }>()
const isDifference = computed(() => props.look !== 'values')
const [view, scenes] = [useView(), useScenes()]
const scale = computed(() => scenes.scaleOf(props.picture, props.look))
const name = computed(() => PICTURE_TITLES[props.picture] + (isDifference.value ? ' difference' : ''))
const gradient = computed(
  () => `linear-gradient(to top, ${Array.from({ length: 17 }, (_, n) => COLOURS[scale.value.palette](n / 16)).join()})`,
)

function setEnd(end: 0 | 1, { target }: Event): void {
  const [input, [low, high]] = [target as HTMLInputElement, scale.value.window]
  const value = input.value.trim() === '' ? NaN : Number(input.value)
  scenes.setWindow(props.picture, props.look, end ? [low, value] : [value, high])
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
    <div class="muted unit">
      <p class="clip" :title="scale.unit">{{ isDifference ? 'Δ ' : '' }}{{ scale.unit.replace(' (g/ml)', '') }}</p>
    </div>
    <span
      v-for="{ share, label } in ticksOf(scale.window, 0.12, 0.76)"
      :key="label"
      class="tick muted"
      :style="{ bottom: `${100 * share}%` }"
      >{{ label }}</span
    >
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
  position: relative;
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
.unit {
  align-self: start;
  padding-left: 4px;
  font-weight: 600;
}
.tick {
  position: absolute;
  left: 11px;
  translate: 0 50%;
}
.tick::before {
  content: '';
  display: inline-block;
  width: 3px;
  margin-right: 3px;
  border-top: 1px solid;
  vertical-align: middle;
}
</style>
