<script setup lang="ts" generic="Value extends string">
import type { Component } from 'vue'

defineProps<{ label: string; choices: readonly { value: Value; label: string; icon?: Component; hint?: string }[] }>()
const chosen = defineModel<Value>({ required: true })
</script>

<template>
  <div role="group" :aria-label="label">
    <button
      v-for="choice in choices"
      :key="choice.value"
      type="button"
      class="quiet"
      :aria-pressed="choice.value === chosen"
      :aria-label="choice.label"
      :title="choice.hint ? `${choice.label} (${choice.hint})` : undefined"
      @click="chosen = choice.value"
    >
      <component :is="choice.icon" v-if="choice.icon" />
      <template v-else>{{ choice.label }}</template>
    </button>
  </div>
</template>

<style scoped>
div {
  display: flex;
  flex: none;
  gap: 1px;
  width: fit-content;
  padding: 2px;
  border: 1px solid var(--line);
  border-radius: 8px;
  background: var(--panel);
}
button {
  height: 24px;
  padding: 0 8px;
}
button[aria-pressed='false'] {
  color: var(--muted);
}
</style>
