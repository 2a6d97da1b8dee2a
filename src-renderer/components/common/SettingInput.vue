<script setup lang="ts">
import { computed, ref, useId, watchEffect } from 'vue'
import { numberOrText, type SettingField } from '../../../src-shared/settings/fields'

export interface Choice {
  value: string
  label: string
}
export type Values = Record<string, string | number | boolean | undefined>

const props = defineProps<{ field: SettingField; choices?: Choice[] }>()
const value = defineModel<unknown>()
const id = useId()
const options = computed(() => props.choices ?? props.field.enum?.map((name) => ({ value: name, label: name })))
/** What is being typed, which a field that was bound to the value would lose at every render. */
const typed = ref('')
watchEffect(() => (typed.value = String(value.value ?? '')))

function type({ target }: Event): void {
  const text = (target as HTMLInputElement).value.trim()
  value.value = text === '' ? undefined : props.field.type === 'string' ? text : numberOrText(text)
}
</script>

<template>
  <div class="stack">
    <label :for="id"
      >{{ field.title }}<span v-if="field.unit" class="muted"> ({{ field.unit }})</span></label
    >
    <select v-if="options" :id :value="value ?? field.default ?? ''" :aria-describedby="`${id}-help`" @change="type">
      <option v-if="field.default === undefined" value="">
        {{ field.stated ? `As stated: ${field.stated}` : field.file || choices ? 'None' : 'Automatic' }}
      </option>
      <option v-for="option in options" :key="option.value" :value="option.value">{{ option.label }}</option>
    </select>
    <input v-else-if="field.type === 'boolean'" :id v-model="value" type="checkbox" :aria-describedby="`${id}-help`" />
    <input
      v-else
      :id
      v-model="typed"
      :placeholder="String(field.stated ?? field.default ?? '')"
      :aria-describedby="`${id}-help`"
      autocomplete="off"
      @change="type"
    />
    <p :id="`${id}-help`" class="muted">{{ field.description }}</p>
  </div>
</template>

<style scoped>
.stack {
  gap: 3px;
}
label {
  font-weight: 550;
}
input[type='checkbox'] {
  align-self: start;
}
p {
  font-size: 11.5px;
  line-height: 1.35;
}
</style>
