<script setup lang="ts">
import { Moon, Sun } from '@lucide/vue'
import { type MenuItem, MENUS } from '../../../src-shared/project/menus'
import { isEnabled, runCommand, shortcutText } from '../../commands'
import { desktop } from '../../files'
import logo from '../../logo.svg'
import { useSession } from '../../stores/session'
import { useUi } from '../../stores/ui'
import { useView } from '../../stores/view'
import MenuButton, { type MenuEntry } from '../common/MenuButton.vue'

const [session, ui, view] = [useSession(), useUi(), useView()]
const TABS = { data: 'Data', compare: 'Compare', slices: '3D', plots: 'Plots', measure: 'Measure' } as const

const entriesOf = (items: readonly MenuItem[]): MenuEntry[] =>
  items.map(({ id, ...item }) => ({
    ...item,
    hint: shortcutText(id),
    disabled: !isEnabled(id),
    run: () => runCommand(id),
  }))
</script>

<template>
  <header>
    <div class="row">
      <button class="icon" aria-label="First screen" title="First screen" @click="session.close()">
        <img :src="logo" alt="" />
      </button>
      <template v-if="!desktop">
        <MenuButton v-for="(items, name) in MENUS" :key="name" :label="name" :entries="entriesOf(items)" />
      </template>
    </div>
    <nav class="row" aria-label="Views">
      <template v-if="session.state">
        <button
          v-for="(label, tab) in TABS"
          :key="tab"
          class="quiet"
          :aria-pressed="view.saved.tab === tab"
          @click="view.saved.tab = tab"
        >
          {{ label }}
        </button>
      </template>
    </nav>
    <div class="row end">
      <button
        v-if="session.state"
        class="quiet name"
        :title="`Saved in ${session.state.folder}`"
        @click="runCommand('rename-project')"
      >
        <span class="clip">{{ session.state.project.name }}</span>
      </button>
      <button class="icon" aria-label="Light or dark theme" title="Light or dark theme (T)" @click="ui.toggleTheme()">
        <component :is="ui.theme === 'dark' ? Sun : Moon" />
      </button>
    </div>
  </header>
</template>

<style scoped>
header {
  display: grid;
  flex: none;
  grid-template-columns: minmax(0, 1fr) auto minmax(0, 1fr);
  align-items: center;
  height: 42px;
  padding: 0 10px;
  border-bottom: 1px solid var(--line);
  background: var(--panel);
}
.row {
  gap: 2px;
}
img {
  width: 24px;
}
nav button {
  padding: 0 16px;
  font-weight: 550;
}
.end {
  justify-content: end;
}
.name {
  max-width: 320px;
  color: var(--muted);
}
</style>
