// In a file of its own, since the crew is of no use afterwards.
import { once } from 'node:events'
import { expect, test } from 'vitest'
import { addTogether } from '../../../src-worker/crew/arrays'
import { hire } from '../../../src-worker/crew/crew'
import { sharedFloats } from '../../../src-worker/crew/shared-memory'

test('a helper that dies ends the work with an error, before and after the leader has heard of it', async () => {
  const [[helper]] = await Promise.all([once(process, 'worker'), hire(2)])
  const add = () => addTogether(sharedFloats(2 ** 20), sharedFloats(2 ** 20).fill(1))
  expect(add().at(-1)).toBe(1)
  const ended = helper.terminate()
  expect(() => [add(), add()]).toThrow('A thread of this job has died')
  await ended
  expect(add).toThrow('A thread of this job has died')
})
