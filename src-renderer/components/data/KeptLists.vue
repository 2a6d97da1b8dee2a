<script setup lang="ts">
import { Trash2 } from '@lucide/vue'
import { ref, watch } from 'vue'
import type { WaitingList } from '../../../src-shared/project/events'
import { formatCount } from '../../../src-shared/text'
import { getJson, send } from '../../api'
import { useImports } from '../../stores/imports'
import { useSession } from '../../stores/session'
import { useUi } from '../../stores/ui'

const [session, ui, imports] = [useSession(), useUi(), useImports()]
const lists = ref<WaitingList[]>([])
async function refresh(): Promise<void> {
  lists.value = await getJson(`lists${session.state ? `?project=${session.state.id}` : ''}`)
}
watch(() => [session.state?.id, ui.dialog?.kind, imports.status].join(), refresh, { immediate: true })

const forget = ({ id }: WaitingList): Promise<void> => send('DELETE', `lists/${id}`).then(refresh)
</script>

<template>
  <ul v-if="lists.length > 0" aria-label="Lists of events">
    <li v-for="list in lists" :key="list.id" class="row">
      <span class="clip muted" :title="list.name"
        >{{ list.name }}, {{ formatCount(list.description.prompts) }} prompts</span
      >
      <button @click="ui.dialog = { kind: 'bin', list }">Bin…</button>
      <button
        class="icon"
        aria-label="Forget the list"
        title="Forget it. Your file is not touched"
        @click="forget(list)"
      >
        <Trash2 />
      </button>
    </li>
  </ul>
</template>

<style scoped>
ul {
  display: flex;
  flex-wrap: wrap;
  gap: 4px 24px;
}
</style>
