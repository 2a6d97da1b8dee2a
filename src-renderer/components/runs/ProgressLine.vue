<script setup lang="ts">
import type { Activity } from '../../../src-shared/project/messages'
import { formatCount, formatDuration } from '../../../src-shared/text'

defineProps<{ progress?: Activity }>()
</script>

<template>
  <progress :value="progress?.done ?? 0" :max="progress?.total ?? 1" :aria-label="progress?.stage ?? 'Starting'" />
  <p class="row muted small figures">
    <span class="grow clip">
      {{ progress ? `${progress.stage} ${formatCount(progress.done)} / ${formatCount(progress.total)}` : 'Starting…' }}
    </span>
    <span v-if="progress?.secondsLeft">{{ formatDuration(Math.ceil(progress.secondsLeft)) }} left</span>
  </p>
</template>
