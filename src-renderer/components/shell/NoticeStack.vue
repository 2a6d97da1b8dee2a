<script setup lang="ts">
import { CircleAlert, Info, X } from '@lucide/vue'
import { useImports } from '../../stores/imports'
import { useUi } from '../../stores/ui'

const [ui, imports] = [useUi(), useImports()]
</script>

<template>
  <div class="notices stack">
    <div v-if="imports.status" class="card" role="status">{{ imports.status }}</div>
    <div
      v-for="notice in ui.notices"
      :key="notice.id"
      class="card row"
      :role="notice.kind === 'error' ? 'alert' : 'status'"
    >
      <CircleAlert v-if="notice.kind === 'error'" class="error" />
      <Info v-else class="muted" />
      <div class="grow">
        <h3 v-if="notice.title">{{ notice.title }}</h3>
        <p>{{ notice.text }}</p>
      </div>
      <button v-if="notice.action" @click="(notice.action.run(), ui.dismiss(notice.id))">
        {{ notice.action.label }}
      </button>
      <button class="icon" aria-label="Dismiss" @click="ui.dismiss(notice.id)"><X /></button>
    </div>
  </div>
</template>

<style scoped>
.notices {
  position: fixed;
  right: 16px;
  bottom: 44px;
  z-index: 4;
  width: 420px;
  max-height: 70vh;
  overflow: auto;
  filter: drop-shadow(0 6px 16px #0005);
}
.card {
  gap: 10px;
  overflow-wrap: anywhere;
}
[role='alert'] {
  border-color: color-mix(in srgb, var(--danger) 55%, var(--line));
}
</style>
