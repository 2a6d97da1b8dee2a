<script setup lang="ts">
import { PICTURE_TITLES } from '../../stores/scenes'
import { useView } from '../../stores/view'
import ChoiceGroup from '../common/ChoiceGroup.vue'

const view = useView()
const QUANTITIES = (['activity', 'muPerCm'] as const).map((value) => ({ value, label: PICTURE_TITLES[value] }))
</script>

<template>
  <ChoiceGroup v-model="view.saved.quantity" label="Quantity" :choices="QUANTITIES" />
</template>
