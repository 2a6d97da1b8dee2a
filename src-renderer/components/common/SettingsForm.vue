<script setup lang="ts">
import { computed } from 'vue'
import type { SettingField } from '../../../src-shared/settings/fields'
import { changedTitles } from './changed-titles'
import SettingInput, { type Choice, type Values } from './SettingInput.vue'

const props = defineProps<{ fields: readonly SettingField[]; choices?: Record<string, Choice[]> }>()
const values = defineModel<Values>({ required: true })
const usual = computed(() => props.fields.filter(({ advanced }) => !advanced))
const rare = computed(() => props.fields.filter(({ advanced }) => advanced))
</script>

<template>
  <div class="fields">
    <SettingInput
      v-for="field in usual"
      :key="field.key"
      v-model="values[field.key]"
      :field
      :choices="choices?.[field.key]"
    />
  </div>
  <details v-if="rare.length > 0">
    <summary>
      More settings <span class="muted">{{ changedTitles(rare, values) }}</span>
    </summary>
    <div class="fields">
      <SettingInput
        v-for="field in rare"
        :key="field.key"
        v-model="values[field.key]"
        :field
        :choices="choices?.[field.key]"
      />
    </div>
  </details>
</template>

<style scoped>
.fields {
  display: grid;
  grid-template-columns: repeat(3, minmax(0, 1fr));
  gap: 12px 16px;
}
summary {
  cursor: pointer;
}
details .fields {
  margin-top: 12px;
}
</style>
