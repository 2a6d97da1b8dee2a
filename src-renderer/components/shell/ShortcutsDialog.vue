<script setup lang="ts">
import { MENUS } from '../../../src-shared/project/menus'
import { shortcutText } from '../../commands'
import FormDialog from '../common/FormDialog.vue'

const GROUPS = {
  'In an image': [
    ['Use the tool', 'Drag'],
    ['Next slice', 'Wheel, PageUp, PageDown'],
    ['Zoom', 'Ctrl+Wheel, +, −'],
    ['Pan', 'Shift+Drag, middle button'],
    ['Window', 'Right button'],
    ['Maximise, and back', 'Double-click, Esc'],
    ['Move the crosshair, pan or window', 'Arrows'],
    ['Ten steps at a time', 'Shift'],
    ['Place a region, or an end of the line', 'Enter'],
  ],
  ...Object.fromEntries(
    Object.entries(MENUS).map(([name, items]) => [
      name,
      items.map(({ id, label }) => [label.replace('…', ''), shortcutText(id)]).filter(([, keys]) => keys),
    ]),
  ),
}
</script>

<template>
  <FormDialog title="Keyboard and mouse">
    <div class="groups">
      <section v-for="(entries, name) in GROUPS" :key="name">
        <h3 class="eyebrow">{{ name }}</h3>
        <p v-for="[label, keys] in entries" :key="label" class="row">
          <span class="grow">{{ label }}</span><span class="muted">{{ keys }}</span>
        </p>
      </section>
    </div>
  </FormDialog>
</template>

<style scoped>
.groups {
  columns: 2;
  column-gap: 36px;
  line-height: 1.7;
}
section {
  padding-bottom: 12px;
  break-inside: avoid;
}
</style>
