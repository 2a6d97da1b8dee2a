import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { InputError } from '../../../../src-shared/errors'
import { readWhole } from '../../../../src-shared/scan/sinogram'
import { openAll, openImage } from '../../../../src-worker/formats/open'
import { interfileText, packed, ramp, refusal, writeFiles } from '../../../support/format-fixtures'
import { scratchFolders } from '../../../support/shared-data'
import { IMAGE_KEYS, SIEMENS_KEYS, siemensFiles, SPARSE_SINOGRAM_KEYS } from './fixtures'

const scratch = scratchFolders()
const RUNS = { seed: 7, numRuns: 60 }
/** Thousands of times what a case needs, so that only a hang fails on a busy machine. */
const QUICK_MS = 5000
const ODD_VALUES = [
  undefined,
  0,
  -1,
  1,
  2,
  3,
  999,
  2 ** 31,
  2 ** 53 - 1,
  '1e308',
  '1e999',
  'NaN',
  '0,5',
  '{',
  '{}',
  '{1,1}',
  '.',
  'a\0b',
  '\\',
]

describe.each([
  ['a STIR image', 'a.hv', IMAGE_KEYS, 'a.v', packed(ramp(6))],
  ['a STIR sinogram', 'a.hs', SPARSE_SINOGRAM_KEYS, 'a.s', packed(ramp(30))],
  ['a Siemens sinogram', 'a.s.hdr', SIEMENS_KEYS, 'a.s', siemensFiles()['a.s']],
])('%s', (_, headerName, keys, dataName, wholeData) => {
  const wholeHeader = Buffer.from(interfileText(keys))

  /** True for a result no larger than its file, and false for an InputError. */
  async function opens(folder, header, data = wholeData) {
    const path = writeFiles(folder, { [headerName]: header, [dataName]: data })
    const start = performance.now()
    try {
      for (const input of (await openAll(path)).inputs) {
        const values = input.kind === 'image' ? (await input.read()).values : readWhole(input)
        expect(values.length).toBeLessThanOrEqual(data.length)
      }
      return true
    } catch (error) {
      if (error instanceof InputError) return false
      throw error
    } finally {
      expect(performance.now() - start).toBeLessThan(QUICK_MS)
    }
  }

  async function forAll(arbitrary, check) {
    const folder = scratch()
    expect(await opens(folder, wholeHeader)).toBe(true)
    await fc.assert(
      fc.asyncProperty(arbitrary, async (value) => void (await check(folder, value))),
      RUNS,
    )
  }
  const edits = (bytes) => fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { maxLength: 4 })
  const edited = (bytes, changes) => Object.assign(Buffer.from(bytes), Object.fromEntries(changes))

  test('with its header cut', () =>
    forAll(fc.nat(wholeHeader.length), (folder, length) => opens(folder, wholeHeader.subarray(0, length))))

  test('with its data cut is refused', () =>
    forAll(fc.nat(wholeData.length - 1), async (folder, length) => {
      expect(await opens(folder, wholeHeader, wholeData.subarray(0, length))).toBe(false)
    }))

  test('with changed bytes', () =>
    forAll(fc.tuple(edits(wholeHeader), edits(wholeData)), (folder, [header, data]) =>
      opens(folder, edited(wholeHeader, header), edited(wholeData, data)),
    ))

  test('with odd values', () => {
    const change = fc.tuple(fc.constantFrom(...Object.keys(keys)), fc.constantFrom(...ODD_VALUES))
    return forAll(fc.array(change, { minLength: 1, maxLength: 3 }), (folder, changes) =>
      opens(folder, interfileText({ ...keys, ...Object.fromEntries(changes) })),
    )
  })
})

test('long headers stay quick, and their warnings few', async () => {
  const image = (changes) =>
    writeFiles(scratch(), { 'a.hv': interfileText({ ...IMAGE_KEYS, ...changes }), 'a.v': packed(ramp(6)) })
  const start = performance.now()
  const input = await openImage(image({ '!matrix size [1]': `3${' '.repeat(1e6)}px${'\na = b'.repeat(1e4)}` }))
  expect(performance.now() - start).toBeLessThan(QUICK_MS)
  expect(input.warnings).toHaveLength(10)
  expect(await refusal(image({ comment: 'x'.repeat(4e6) }))).toMatch(/a header may hold/)
})
