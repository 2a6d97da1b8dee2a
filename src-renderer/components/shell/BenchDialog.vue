<script setup lang="ts">
import { ref } from 'vue'
import { messageOf } from '../../../src-shared/errors'
import { send } from '../../api'
import FormDialog from '../common/FormDialog.vue'

const [line, error] = [ref<string>(), ref<string>()]
send<{ line: string }>('POST', 'bench').then(
  (answer) => (line.value = answer.line),
  (failure: unknown) => (error.value = messageOf(failure)),
)
</script>

<template>
  <FormDialog title="CPU and GPU">
    <p v-if="error" class="error" role="alert">{{ error }}</p>
    <output v-else-if="line">{{ line }}</output>
    <p v-else role="status">Timing…</p>
    <p class="muted">A click selects the line, to copy it. Runs that are under way slow both down.</p>
  </FormDialog>
</template>

<style scoped>
output {
  user-select: all;
}
</style>
