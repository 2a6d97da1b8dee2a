<script setup lang="ts">
import { FolderOpen, Play, X } from '@lucide/vue'
import { computed, onMounted, ref } from 'vue'
import { messageOf } from '../../../src-shared/errors'
import { type OfferedExam, ORDER_FIELDS, type SweepEntry } from '../../../src-shared/results/sweep-order'
import { numberOrText } from '../../../src-shared/settings/fields'
import { type OfferedPlugin, pluginText, pluginValues } from '../../../src-shared/settings/plugin-settings'
import { methodNames, methodTitle } from '../../../src-shared/settings/reconstruction'
import { counted } from '../../../src-shared/text'
import { getJson, send } from '../../api'
import { chooseFiles, desktop, droppedFiles, type NamedFile, sendFiles } from '../../files'
import { useUi } from '../../stores/ui'
import FormDialog from '../common/FormDialog.vue'
import type { Values } from '../common/SettingInput.vue'
import { changedTitles } from '../common/changed-titles'
import SettingsForm from '../common/SettingsForm.vue'
import PluginSettings from '../runs/PluginSettings.vue'

const FIELDS = ORDER_FIELDS.filter(({ key }) => key !== 'pluginSettings')

const ui = useUi()
const [earlier, plugins, exams] = [ref<SweepEntry[]>([]), ref<OfferedPlugin[]>([]), ref<OfferedExam[]>([])]
const [name, methods, values] = [ref('Cohort'), ref(['mlaas', 'osem']), ref<Values>({})]
const [status, failure] = [ref<string>(), ref<string>()]
const ticked = computed(() => methodNames(plugins.value).filter((method) => methods.value.includes(method)))
const open = (id: string): unknown => (ui.dialog = { kind: 'sweep-run', id })

async function act(title: string, work: () => Promise<unknown>): Promise<void> {
  ;[status.value, failure.value] = [title, undefined]
  await work().catch((error: unknown) => (failure.value = messageOf(error)))
  status.value = undefined
}
onMounted(() =>
  act('', async () => ([earlier.value, plugins.value] = [await getJson('sweeps'), await getJson('plugins')])),
)

async function uploaded(files: NamedFile[]): Promise<OfferedExam[]> {
  if (files.length === 0) return []
  const upload = await sendFiles(files, (share) => {
    status.value = share < 1 ? `Copying, ${Math.round(100 * share)}%…` : 'Reading…'
  })
  return send('POST', 'sweeps/exams', { upload })
}

function add(transfer?: DataTransfer | null): Promise<void> {
  return act('Reading…', async () => {
    const found = await (desktop
      ? desktop.offerExams(transfer ? [...transfer.files] : undefined)
      : uploaded(await (transfer ? droppedFiles(transfer) : chooseFiles('folder'))))
    if (typeof found === 'string') throw new Error(found)
    exams.value.push(...found)
  })
}

function start(): Promise<void> {
  return act('Starting…', async () => {
    const own = plugins.value.filter((plugin) => methods.value.includes(plugin.name))
    const typed = values.value.pluginSettings?.toString()
    const settings = {
      ...Object.fromEntries(
        FIELDS.map(({ key, type }) => {
          const value = values.value[key]
          return [key, typeof value === 'string' && type !== 'string' ? value.split(/\s+/).map(numberOrText) : value]
        }),
      ),
      pluginSettings: pluginText(Object.assign({}, ...own.map((plugin) => pluginValues(plugin, typed)))),
    }
    const order = { name: name.value, exams: exams.value.map(({ id }) => id), methods: ticked.value, settings }
    open((await send<{ id: string }>('POST', 'sweeps', order)).id)
  })
}

/** What its SUV will rest on. That is in doubt unless both are the patient's own. */
function dosingOf({ weightKg, doseMBq, hasInjectionTime }: OfferedExam): { text: string; isOwn: boolean } {
  const { weight, dose, uptakeTime } = values.value
  const lacksTime = doseMBq && !dose && !hasInjectionTime && uptakeTime === undefined
  const part = (typed: Values[string], own: number | undefined, unit: string, what: string): string =>
    typed ? `${typed} ${unit} for all` : own ? `${own} ${unit}` : `no ${what}`
  return {
    text: `${part(weight, weightKg, 'kg', 'weight')}, ${part(dose, doseMBq, 'MBq', 'dose')}${lacksTime ? ', no time of injection' : ''}`,
    isOwn: Boolean(weightKg && doseMBq && !weight && !dose && !lacksTime),
  }
}
</script>

<template>
  <FormDialog
    title="Run a cohort"
    :style="{ width: '860px' }"
    @dragenter.stop
    @drop.prevent.stop="add($event.dataTransfer)"
  >
    <div class="row zone">
      <p class="grow">
        Drop a folder for each patient here, or the folder that holds them.
        <span class="muted">Each has its scans, and may have a CT for OSEM and labels, a SEG or an RTSTRUCT.</span>
      </p>
      <button type="button" :disabled="Boolean(status)" @click="add()"><FolderOpen />Add folder</button>
    </div>
    <table v-if="exams.length > 0" aria-label="Exams">
      <thead class="muted small">
        <tr>
          <th v-for="heading in ['Patient', 'Scans', 'Weight and dose', 'Map for OSEM', 'Regions', '']" :key="heading">
            {{ heading }}
          </th>
        </tr>
      </thead>
      <tbody v-for="(exam, n) in exams" :key="exam.id">
        <tr>
          <th scope="row">{{ exam.name }}</th>
          <td :class="{ error: exam.scans === 0 }">{{ exam.scans || 'none' }}</td>
          <td :class="{ warning: !dosingOf(exam).isOwn }">{{ dosingOf(exam).text }}</td>
          <td :class="{ warning: exam.maps.length !== 1 && methods.includes('osem') }">
            {{ exam.maps.length > 1 ? 'Several, so OSEM will fail:' : '' }} {{ exam.maps.join('; ') || 'none' }}
          </td>
          <td :title="exam.labels.join('\n')">
            {{ exam.labels.length > 2 ? counted(exam.labels.length, 'set') : exam.labels.join('; ') || 'none' }}
          </td>
          <td>
            <button type="button" class="icon" :aria-label="`Leave out ${exam.name}`" @click="exams.splice(n, 1)">
              <X />
            </button>
          </td>
        </tr>
        <tr v-for="fault in exam.faults" :key="fault">
          <td />
          <td colspan="5" class="error small">{{ fault }}</td>
        </tr>
      </tbody>
    </table>
    <div class="row methods" role="group" aria-label="Methods">
      <label v-for="method in methodNames(plugins)" :key="method" class="row card">
        <input v-model="methods" type="checkbox" :value="method" />{{ methodTitle(method) }}
      </label>
    </div>
    <PluginSettings v-model="values.pluginSettings" :plugins :methods />
    <details>
      <summary>
        Settings for all exams <span class="muted">{{ changedTitles(FIELDS, values) }}</span>
      </summary>
      <div class="stack">
        <p class="muted small">
          They overrule the files. Numbers with spaces between them, as in 5 10 20, are each run.
        </p>
        <SettingsForm v-model="values" :fields="FIELDS" />
      </div>
    </details>
    <div class="row">
      <label class="row">Name <input v-model="name" autocomplete="off" /></label>
      <button
        type="button"
        class="primary"
        :disabled="Boolean(status) || !exams.length || !ticked.length"
        @click="start"
      >
        <Play />Start
      </button>
      <span class="muted" role="status">
        {{ status || `${counted(exams.length, 'exam')}, ${counted(ticked.length, 'method')}` }}
      </span>
    </div>
    <p v-if="failure" class="error" role="alert">{{ failure }}</p>
    <section v-if="earlier.length > 0" class="stack" aria-label="Earlier">
      <h3 class="eyebrow">Earlier</h3>
      <button v-for="sweep in earlier" :key="sweep.id" type="button" @click="open(sweep.id)">
        <span class="grow clip">{{ sweep.name }}</span>
        <span class="muted small">
          {{ sweep.running ? 'Running, ' : '' }}{{ sweep.finished }} of {{ counted(sweep.cases, 'case') }}
        </span>
      </button>
    </section>
  </FormDialog>
</template>

<style scoped>
.zone {
  padding: 14px;
  border: 1.5px dashed var(--line);
  border-radius: 10px;
}
.zone span {
  display: block;
}
table {
  border-collapse: collapse;
}
th,
td {
  padding: 1px 12px 1px 0;
  font-weight: 450;
  text-align: left;
}
th {
  white-space: nowrap;
}
tbody {
  border-top: 1px solid var(--line);
}
.methods {
  flex-wrap: wrap;
}
.card:has(> input) {
  padding: 6px 12px 6px 8px;
  font-weight: 600;
  cursor: pointer;
}
.card:has(> :checked) {
  border-color: var(--accent);
  background: var(--accent-wash);
}
summary {
  cursor: pointer;
}
section .grow {
  text-align: left;
}
</style>
