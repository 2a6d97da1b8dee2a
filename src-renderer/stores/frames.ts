import { defineStore } from 'pinia'
import { computed, shallowRef } from 'vue'
import type { FrameInput } from '../../src-shared/measure/kinetics'
import { endOf, type FrameTime, middleOf } from '../../src-shared/scan/frames'
import { type Grid, voxelCount } from '../../src-shared/scan/volume'
import { getValues } from '../api'
import { useView } from './view'

/** A column's dynamic series, as it is stored. */
export interface StoredSeries {
  path: string
  /** Changes with its values. */
  version: string
  grid: Grid
  times: FrameTime[]
}

export const PARAMETER_TITLES = { ki: 'Patlak Ki', volume: 'Logan volume' } as const

/** One frame, or its voxels from `first` up to `end`. */
export function frameValues(
  { path, grid }: StoredSeries,
  frame: number,
  first = 0,
  end = voxelCount(grid),
): Promise<Float32Array> {
  return getValues(`${path}?from=${frame * voxelCount(grid) + first}&to=${frame * voxelCount(grid) + end}`)
}

/** Columns may have different schedules. Each shows its frame at the middle of the one that is chosen. */
export function frameAt({ times }: StoredSeries, chosen: FrameTime): number {
  return times.findIndex((own) => own.startS <= middleOf(chosen) && middleOf(chosen) < endOf(own))
}

/** What the views show in the place of a series' mean. */
export const useFrames = defineStore('frames', () => {
  const view = useView()
  /** By column: the input that its images of Ki and volume are fitted with. The store of the curves fills this. */
  const inputs = shallowRef<Record<string, { input: FrameInput; fitFrom?: number; text: string }>>({})
  const parameter = computed(() => {
    const { frame } = view.saved
    return typeof frame === 'string' && Object.keys(inputs.value).length > 0 ? frame : undefined
  })
  return { inputs, parameter }
})
