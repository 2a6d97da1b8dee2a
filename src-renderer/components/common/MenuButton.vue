<script setup lang="ts">
import { ref, useId } from 'vue'

export interface MenuEntry {
  label: string
  hint?: string
  disabled?: boolean
  startsGroup?: boolean
  run(): unknown
}

defineProps<{ label: string; entries: MenuEntry[]; icon?: boolean }>()
const id = useId()
const [button, menu] = [ref<HTMLElement>(), ref<HTMLElement>()]
const isOpen = ref(false)
const items = (): HTMLElement[] => [...(menu.value?.querySelectorAll<HTMLElement>('button:enabled') ?? [])]

function toggled({ newState }: ToggleEvent): void {
  isOpen.value = newState === 'open'
  if (!isOpen.value || !button.value || !menu.value) return
  const [{ left, bottom }, { offsetWidth, offsetHeight, style }] = [button.value.getBoundingClientRect(), menu.value]
  style.left = `${Math.min(left, innerWidth - offsetWidth - 8)}px`
  style.top = `${Math.min(bottom + 4, innerHeight - offsetHeight - 8)}px`
  // It can take the focus once it is visible.
  requestAnimationFrame(() => items()[0]?.focus())
}

function step(by: number): void {
  const all = items()
  all.at((all.indexOf(document.activeElement as HTMLElement) + by) % all.length)?.focus()
}

function choose(entry: MenuEntry): unknown {
  menu.value?.hidePopover()
  return entry.run()
}
</script>

<template>
  <button
    ref="button"
    :class="icon ? 'icon' : 'quiet'"
    :popovertarget="id"
    aria-haspopup="menu"
    :aria-label="label"
    :title="icon ? label : undefined"
  >
    <slot>{{ label }}</slot>
  </button>
  <div
    :id
    ref="menu"
    popover
    role="menu"
    :aria-label="label"
    :class="{ placed: isOpen }"
    @toggle="toggled"
    @keydown.down.prevent="step(1)"
    @keydown.up.prevent="step(-1)"
    @keydown.tab="menu?.hidePopover()"
  >
    <template v-for="entry in entries" :key="entry.label">
      <hr v-if="entry.startsGroup" />
      <button role="menuitem" class="quiet" :disabled="entry.disabled" @click="choose(entry)">
        {{ entry.label }}<span class="muted small">{{ entry.hint }}</span>
      </button>
    </template>
  </div>
</template>

<style scoped>
[popover] {
  inset: auto;
  min-width: 200px;
  margin: 0;
  padding: 5px;
  border: 1px solid var(--line);
  border-radius: 9px;
  background: var(--panel);
  color: inherit;
  box-shadow: var(--shadow);
  visibility: hidden;
}
.placed {
  visibility: visible;
}
[role='menuitem'] {
  display: flex;
  gap: 28px;
  justify-content: space-between;
  width: 100%;
}
hr {
  margin: 4px 0;
  border: 0;
  border-top: 1px solid var(--line);
}
</style>
