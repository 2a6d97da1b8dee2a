<script setup lang="ts">
import { numberOrText } from '../../../src-shared/settings/fields'

const props = defineProps<{ label: string; value?: number; unit?: string }>()
const emit = defineEmits<{ change: [value: number | undefined] }>()

/** What is no positive number is put back. */
function changed({ target }: Event): void {
  const input = target as HTMLInputElement
  const typed = input.value.trim() === '' ? undefined : numberOrText(input.value)
  input.value = String(props.value ?? '')
  if (typed === undefined || (typeof typed === 'number' && typed > 0)) emit('change', typed)
}
</script>

<template>
  <label class="row muted">
    {{ label }}
    <input
      :key="value"
      :defaultValue.prop="String(value ?? '')"
      :aria-label="label"
      inputmode="decimal"
      @change="changed"
    />
    {{ unit }}
  </label>
</template>

<style scoped>
label {
  flex: none;
  gap: 5px;
}
input {
  width: 58px;
  color: var(--text);
}
</style>
