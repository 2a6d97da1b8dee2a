<script setup lang="ts">
import { onBeforeUnmount, onMounted, ref } from 'vue'
import { messageOf } from '../../../src-shared/errors'
import { useUi } from '../../stores/ui'

const props = defineProps<{ title: string; action?: string; submit?: () => Promise<unknown>; narrow?: boolean }>()
const ui = useUi()
const dialog = ref<HTMLDialogElement>()
const [error, isBusy] = [ref<string>(), ref(false)]
onMounted(() => {
  dialog.value?.showModal()
  // A body that scrolls would otherwise take the focus itself.
  dialog.value?.querySelector<HTMLElement>('input, select, button')?.focus()
})
// Closing, unlike removing, gives the focus back to what had it.
onBeforeUnmount(() => dialog.value?.close())

async function confirm(): Promise<void> {
  isBusy.value = true
  try {
    await props.submit?.()
    ui.dialog = undefined
  } catch (failure) {
    error.value = messageOf(failure)
  } finally {
    isBusy.value = false
  }
}
</script>

<template>
  <dialog ref="dialog" :aria-label="title" :class="{ narrow }" @cancel="ui.dialog = undefined">
    <form novalidate @submit.prevent="confirm">
      <h2 class="clip">{{ title }}</h2>
      <div class="body stack"><slot /></div>
      <footer class="row">
        <p class="grow error" role="alert">{{ error }}</p>
        <button type="button" @click="ui.dialog = undefined">{{ action ? 'Cancel' : 'Close' }}</button>
        <button v-if="action" class="primary" :disabled="isBusy">{{ action }}</button>
      </footer>
    </form>
  </dialog>
</template>

<style scoped>
dialog {
  width: 720px;
  padding: 0;
  border: 1px solid var(--line);
  border-radius: 12px;
  background: var(--panel);
  color: inherit;
  box-shadow: var(--shadow);
}
.narrow {
  width: 420px;
}
dialog::backdrop {
  background: #05080d99;
}
form {
  display: flex;
  flex-direction: column;
  max-height: calc(100vh - 56px);
}
h2 {
  flex: none;
  padding: 16px 20px 10px;
}
.body {
  gap: 14px;
  padding: 4px 20px 18px;
  overflow: auto;
  overflow-wrap: anywhere;
}
footer {
  padding: 12px 20px;
  border-top: 1px solid var(--line);
}
</style>
