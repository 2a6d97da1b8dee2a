import { expect, test } from 'vitest'
import { summariseCounts } from '../../../src-worker/study/counts'
import { parallel } from '../../support/systems'

test.each([
  [255, 0],
  [256, 1],
  [0.5, 1],
])('counts that hold %d come back as they are, with %i further reads', (last, further) => {
  const scanner = parallel({ views: 3 })
  const views = [0, 1, 2].map((view) => Float32Array.from({ length: 240 }, (_, bin) => (view + bin) % 7))
  views[2][239] = last
  let reads = 0
  const given = { readView: (view, target) => (reads++, target.set(views[view])) }
  const { source } = summariseCounts(given, scanner, 'prompts', 'counts')
  views.forEach((values, view) => {
    const target = new Float32Array(240)
    source.readView(view, target)
    expect(target).toEqual(values)
  })
  expect(reads).toBe(3 + 3 * further)
})
