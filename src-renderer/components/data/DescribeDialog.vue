<script setup lang="ts">
import { computed, onUnmounted, reactive, ref, shallowRef, watch } from 'vue'
import { type ArrayPreview, NUMBER_TYPES, type Undescribed } from '../../../src-shared/project/array-description'
import { type DescribedOutcome } from '../../../src-shared/project/messages'
import { messageOf } from '../../../src-shared/errors'
import { suggestShapes } from '../../../src-shared/project/shape-suggestions'
import { formatCount, formatShape } from '../../../src-shared/text'
import { send } from '../../api'
import { download } from '../../files'
import { useImports } from '../../stores/imports'
import { useSession } from '../../stores/session'
import { useUi } from '../../stores/ui'
import FormDialog from '../common/FormDialog.vue'
import { AXES, axesFor, type Form, jsonOf, LENGTHS } from './describe-form'
import PreviewPicture from './PreviewPicture.vue'

const props = defineProps<{ file: Undescribed }>()
const [session, ui, imports] = [useSession(), useUi(), useImports()]
const address = `undescribed/${props.file.id}`
const bytes = 'bytes' in props.file ? props.file.bytes : undefined
const shape = 'shape' in props.file ? props.file.shape : undefined
const form = reactive<Form>({
  kind: /sino|prompt|scan|\.s$/i.test(props.file.name) || (shape?.length ?? 4) > 3 ? 'scan' : 'image',
  numberType: 'float32',
  byteOrder: 'little',
  offsetBytes: '0',
  tofDirection: 'standard',
  axes: [],
  lengths: {},
})
const suggestions = computed(() => {
  const width = Number(form.numberType.replace(/\D/g, '')) / 8
  return bytes === undefined ? [] : suggestShapes((bytes - Number(form.offsetBytes)) / width, form.kind)
})
const hasTof = computed(
  () => form.kind === 'scan' && form.axes.some(({ name, size }) => name === 'tof' && Number(size) !== 1),
)
const lengths = computed(() =>
  Object.entries(LENGTHS[form.kind]).filter(([key]) => hasTof.value || !key.startsWith('tof')),
)
const take = (sizes: number[]): void => void (form.axes = axesFor(form.kind, sizes))
watch(
  () => form.kind,
  (kind) => take(shape ?? suggestions.value[0] ?? Object.keys(AXES[kind]).map(() => 1)),
  { immediate: true },
)

/** The axis that had the name gets the other one. */
function rename(axis: Form['axes'][number], { target }: Event): void {
  const name = (target as HTMLSelectElement).value
  const other = form.axes.find((one) => one.name === name)
  if (other) other.name = axis.name
  axis.name = name
}

const bodyOf = (blank?: number): object => ({
  project: session.state?.id,
  json: jsonOf(form, bytes !== undefined, blank),
})
const [preview, fault] = [shallowRef<ArrayPreview>(), ref<string>()]
watch(
  () => bodyOf(1),
  async (body, _, onCleanup) => {
    let isStale = false
    onCleanup(() => (isStale = true))
    const answer = await send<ArrayPreview>('POST', `${address}/preview`, body).catch(messageOf)
    if (isStale) return
    preview.value = typeof answer === 'string' ? undefined : answer
    fault.value = typeof answer === 'string' ? answer : undefined
  },
  { immediate: true },
)
onUnmounted(() => send('DELETE', address).catch(ui.fail))

async function submit(): Promise<void> {
  const missing = lengths.value.filter(([key]) => !form.lengths[key]?.trim())
  if (missing.length > 0) throw new Error(`Fill in ${missing.map(([, label]) => label).join(', ')}.`)
  const { json, ...outcome } = await send<DescribedOutcome>('POST', address, bodyOf())
  await imports.show(outcome)
  if (json.isSaved) return ui.tell('info', `${json.name} is saved beside the data, which now opens without questions.`)
  const run = (): void => download(json.name, new Blob([json.text], { type: 'application/json' }))
  ui.tell('info', `Keep ${json.name} beside the data, and it opens without questions.`, undefined, {
    label: 'Download',
    run,
  })
}
</script>

<template>
  <FormDialog :title="`Describe ${file.name}`" action="Import" :submit>
    <div class="sides">
      <div class="stack">
        <p class="muted">
          {{
            shape
              ? `An array of ${formatShape(shape)}, without geometry.`
              : `${formatCount(bytes ?? 0)} bytes in no known format, read as raw numbers.`
          }}
        </p>
        <div class="fields">
          <label>
            Holds
            <select v-model="form.kind" aria-label="Holds">
              <option value="scan">Sinogram</option>
              <option value="image">Image</option>
            </select>
          </label>
          <template v-if="!shape">
            <label>
              Number type
              <select v-model="form.numberType" aria-label="Number type">
                <option v-for="name in NUMBER_TYPES" :key="name">{{ name }}</option>
              </select>
            </label>
            <label>
              Byte order
              <select v-model="form.byteOrder" aria-label="Byte order">
                <option value="little">Little-endian</option>
                <option value="big">Big-endian</option>
              </select>
            </label>
            <label>Offset (bytes)<input v-model="form.offsetBytes" inputmode="numeric" /></label>
          </template>
        </div>
        <h3>{{ shape ? 'Axes, in the order of the indices' : 'Axes, slowest first' }}</h3>
        <div class="fields">
          <div v-for="(axis, n) in form.axes" :key="n" class="axis">
            <select :value="axis.name" :aria-label="`Axis ${n + 1}`" @change="rename(axis, $event)">
              <option v-for="(label, name) in AXES[form.kind]" :key="name" :value="name">{{ label }}</option>
            </select>
            <input v-model="axis.size" :aria-label="`Size ${n + 1}`" :readonly="Boolean(shape)" inputmode="numeric" />
          </div>
        </div>
        <div v-if="!shape" class="row shapes small" role="group" aria-label="Shapes that fit the file">
          <span class="muted">{{
            suggestions.length > 0 ? 'These fit:' : 'No usual shape fits this number type and offset.'
          }}</span>
          <button v-for="sizes in suggestions" :key="String(sizes)" type="button" @click="take(sizes)">
            {{ formatShape(sizes) }}
          </button>
        </div>
        <h3>{{ form.kind === 'scan' ? 'Parallel-beam geometry' : 'Voxel size' }}</h3>
        <div class="fields wide">
          <label v-for="[key, label] in lengths" :key
            >{{ label }}<input v-model="form.lengths[key]" inputmode="decimal"
          /></label>
          <label v-if="hasTof">
            TOF direction
            <select v-model="form.tofDirection" aria-label="TOF direction">
              <option value="standard">Standard</option>
              <option value="reversed">Reversed</option>
            </select>
          </label>
        </div>
        <p v-for="warning in preview?.warnings" :key="warning" class="warning small">{{ warning }}</p>
      </div>
      <div class="stack" role="group" aria-label="Preview">
        <PreviewPicture v-for="picture in preview?.pictures" :key="picture.title" :picture />
        <p v-if="fault" class="warning small">{{ fault }}</p>
      </div>
    </div>
  </FormDialog>
</template>

<style scoped>
.sides {
  display: grid;
  grid-template-columns: minmax(0, 1fr) 200px;
  gap: 20px;
  min-height: 460px;
}
.fields {
  display: grid;
  grid-template-columns: repeat(4, minmax(0, 1fr));
  gap: 8px;
}
.wide {
  grid-template-columns: repeat(3, minmax(0, 1fr));
}
label,
.axis {
  display: grid;
  grid-template-columns: minmax(0, 1fr);
  gap: 3px;
}
.shapes {
  flex-wrap: wrap;
  gap: 4px;
}
</style>
