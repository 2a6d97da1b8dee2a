import { onBeforeUnmount, type ShallowRef, shallowRef } from 'vue'
import { messageOf } from '../../../src-shared/errors'
import type { PaperLength, PaperState } from '../../../src-shared/results/paper'
import { getJson } from '../../api'

const POLL_MS = 400

interface Paper {
  states: ShallowRef<Record<PaperLength, PaperState> | undefined>
  /** Why the last action failed, or the states cannot be had. */
  failure: ShallowRef<string | undefined>
  act(action: () => Promise<unknown>): Promise<void>
}

/** The paper's folders, kept up to date for as long as the component lives. */
export function usePaper(): Paper {
  const states: Paper['states'] = shallowRef()
  const failure = shallowRef<string>()
  let isOpen = true
  onBeforeUnmount(() => (isOpen = false))

  const refresh = async (): Promise<unknown> => (states.value = await getJson('paper'))
  const fail = (error: unknown): unknown => (failure.value = messageOf(error))
  async function poll(): Promise<void> {
    await refresh().catch(fail)
    setTimeout(() => isOpen && poll(), POLL_MS)
  }
  void poll()

  async function act(action: () => Promise<unknown>): Promise<void> {
    failure.value = undefined
    await action().then(refresh).catch(fail)
  }
  return { states, failure, act }
}
