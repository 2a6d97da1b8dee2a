import { expect, onTestFinished, test, vi } from 'vitest'
import { LatestValues } from '../../src-renderer/viewing/latest-values'

test('a failed request is reported, unless the news follows that its subject is gone', async () => {
  vi.useFakeTimers()
  onTestFinished(() => vi.useRealTimers())
  const errors = []
  const held = new LatestValues((error) => errors.push(error.message))
  const failing = (message) => ({ version: '1', load: () => Promise.reject(new Error(message)) })
  held.want({ removed: failing('removed'), damaged: failing('damaged') })
  await vi.advanceTimersByTimeAsync(200)
  held.want({ damaged: failing('damaged again') })
  await vi.runAllTimersAsync()
  expect(errors).toEqual(['damaged'])
})
