<script setup lang="ts">
defineProps<{ label: string; max: number; text: string; min?: number }>()
const step = defineModel<number>({ required: true })
</script>

<template>
  <label class="row">
    <span class="muted">{{ label }}</span>
    <input
      class="grow"
      type="range"
      :min="min ?? 0"
      :max
      :disabled="max <= (min ?? 0)"
      :aria-label="label"
      :aria-valuetext="text"
      :value="step"
      @input="step = Number(($event.target as HTMLInputElement).value)"
    />
    <span class="figures value">{{ text }}</span>
  </label>
</template>

<style scoped>
label {
  flex: 1 1 180px;
  white-space: nowrap;
}
input {
  width: 60px;
  accent-color: var(--accent);
}
.value {
  min-width: 52px;
}
</style>
