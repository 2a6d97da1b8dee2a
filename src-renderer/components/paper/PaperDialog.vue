<script setup lang="ts">
import { Download, Play, Square } from '@lucide/vue'
import { computed, ref, watch } from 'vue'
import {
  PAPER_LENGTHS,
  type PaperLength,
  SUITE_NAMES,
  SUITE_TITLES,
  type SuiteName,
} from '../../../src-shared/results/paper'
import { send } from '../../api'
import { exportFile } from '../../exports'
import ChoiceGroup from '../common/ChoiceGroup.vue'
import FormDialog from '../common/FormDialog.vue'
import ProgressLine from '../runs/ProgressLine.vue'
import { usePaper } from './use-paper'

const LENGTHS = [
  { value: 'quick', label: 'Quick' },
  { value: 'full', label: 'Full' },
] as const
const HINTS: Record<PaperLength, string> = {
  quick: 'Small images and few iterations: about a minute.',
  full: "The paper's sizes and iterations: an hour or more on one core.",
}

const { states, failure, act } = usePaper()
const length = ref<PaperLength>('quick')
const suite = ref<SuiteName>()
const state = computed(() => states.value?.[length.value])
const chosen = computed(() => (suite.value ? [suite.value] : SUITE_NAMES))
const isFinished = computed(() => chosen.value.every((name) => state.value?.finished.includes(name)))
const isBegun = computed(() => chosen.value.some((name) => state.value?.begun.includes(name)))
watch(
  () => PAPER_LENGTHS.find((name) => states.value?.[name].running),
  (running) => (length.value = running ?? length.value),
)

const statusOf = (name: SuiteName): string =>
  state.value?.finished.includes(name) ? 'finished' : state.value?.begun.includes(name) ? 'begun' : 'not run'
const start = () => act(() => send('POST', `paper/${length.value}/start`, { suite: suite.value }))
const stop = () => act(() => send('POST', `paper/${length.value}/stop`))
const save = () => act(() => exportFile(`mlaas-paper-${length.value}.html`, `paper/${length.value}/report`))
</script>

<template>
  <FormDialog title="Reproduce the paper">
    <p>
      Repeats the experiments of Hu and Chen on look-alike phantoms, as published and at the same scale, and adds one
      with a misaligned CT. The result is one HTML report, with our figures beside the paper's.
    </p>
    <div class="row">
      <ChoiceGroup v-model="length" label="Length" :choices="LENGTHS" />
      <span class="grow muted small">{{ HINTS[length] }}</span>
      <select v-model="suite" aria-label="Experiments" :disabled="Boolean(state?.running)">
        <option :value="undefined">All experiments</option>
        <option v-for="name in SUITE_NAMES" :key="name" :value="name">{{ SUITE_TITLES[name] }}</option>
      </select>
    </div>
    <template v-if="state">
      <ul class="suites">
        <li v-for="name in SUITE_NAMES" :key="name" class="card" :class="{ finished: state.finished.includes(name) }">
          {{ SUITE_TITLES[name] }} <span class="muted small">{{ statusOf(name) }}</span>
        </li>
      </ul>
      <div v-if="state.running"><ProgressLine :progress="state.running.progress" /></div>
      <div class="row">
        <button v-if="state.running" type="button" :disabled="state.running.isStopping" @click="stop">
          <Square />Stop
        </button>
        <button v-else type="button" class="primary" @click="start">
          <Play />{{ isFinished ? 'Rewrite report' : isBegun ? 'Continue' : 'Start' }}
        </button>
        <button type="button" :disabled="!state.hasReport" @click="save"><Download />Save report</button>
      </div>
      <p class="muted small">It goes on when this dialog is closed, and keeps its work in {{ state.folder }}</p>
    </template>
    <p v-if="failure ?? state?.error" class="error" role="alert">{{ failure ?? state?.error }}</p>
  </FormDialog>
</template>

<style scoped>
.suites {
  display: grid;
  grid-auto-columns: 1fr;
  grid-auto-flow: column;
  gap: 8px;
}
li {
  display: grid;
  padding: 8px 12px;
}
.finished {
  border-color: var(--accent);
  background: var(--accent-wash);
}
:deep(progress) {
  width: 100%;
}
</style>
