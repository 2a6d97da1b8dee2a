import { expect, test } from 'vitest'
import { narrowed, summariseCounts } from '../../../src-worker/study/counts'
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

test.each([
  [65535, 2],
  [65536, 4],
  [0.5, 4],
])('a LOR of %d counts keeps them, in %i bytes', (counts, bytes) => {
  const given = { readView: (_, target) => target.fill(0).fill(counts, 0, 1) }
  const summary = summariseCounts(given, parallel({ views: 3 }), 'prompts', 'counts')
  const { perLor } = narrowed(summary)
  expect([perLor[0], perLor.BYTES_PER_ELEMENT]).toEqual([counts, bytes])
  expect([...perLor]).toEqual([...summary.perLor])
})
