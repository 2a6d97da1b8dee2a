import { join } from 'node:path'
import { expect, test } from 'vitest'
import { geometryOf, viewLength } from '../../../src-shared/scan/geometry'
import { viewsInMemory } from '../../../src-shared/scan/sinogram'
import { createSinogramWriter } from '../../../src-worker/formats/arrays/sinogram-writer'
import { hasWholeRows, planeReader, readPlanes } from '../../../src-worker/formats/bytes/stored-planes'
import { openSinogram } from '../../../src-worker/formats/open'
import { SimdBackend } from '../../../src-worker/projection/simd/simd-backend'
import { METHODS } from '../../../src-worker/run/methods'
import { scratchFolders, sharedPath, sharedTest } from '../../support/shared-data'
import { l2Error, randomValues, ring, systemOf } from '../../support/systems'

const scratch = scratchFolders()
const [scanner, placement] = [ring(), { centreMm: [0, 0, 0], axisSigns: [1, 1, 1] }]
const length = viewLength(geometryOf(scanner))
const writerAt = (path) =>
  createSinogramWriter(path, { scanner, placement, calibration: 1, lengthUnit: 'mm' }, 'uint16')

sharedTest("reading by planes gives the views of STIR's file", async () => {
  const sinogram = await openSinogram(sharedPath('stir', 'ring3d', 'prompts.hs'))
  const [expected, actual] = [0, 1].map(() => new Float32Array(viewLength(geometryOf(sinogram.scanner))))
  sinogram.readView(5, expected)
  expect(hasWholeRows(sinogram.stored)).toBe(true)
  readPlanes(sinogram.stored, 5, actual)
  expect(l2Error(actual, expected)).toBe(0)
})

test.each(Object.keys(METHODS))('%s gives the same from a streamed 16-bit file as from memory', async (method) => {
  const [path, counts] = [
    join(scratch(), 'a.npy'),
    randomValues(12 * length, 1).map((value) => Math.floor(300 * value)),
  ]
  const writer = writerAt(path)
  for (let view = 0; view < 12; view++) writer.writeView(view, counts.subarray(view * length, (view + 1) * length))
  writer.close()
  async function run(source, maxResidentBytes) {
    const backend = await SimdBackend.open(systemOf(scanner), 3, maxResidentBytes)
    backend.load({ counts: source })
    const { value } = await METHODS[method]({ backend, subsets: 3, totalCounts: 1e6 }).next()
    return backend.read(value.activity).finally(() => backend.close())
  }
  expect(l2Error(await run(await openSinogram(path), 0), await run(viewsInMemory(counts)))).toBeLessThan(1e-4)
})

test('counts beyond 16 bits are refused, and not wrapped', () => {
  const writer = writerAt(join(scratch(), 'a.npy'))
  expect(() => writer.writeView(0, new Float32Array(length).fill(70_000))).toThrow('16 bits cannot')
  writer.close()
})

test('rows that follow each other in a file are read together, and none beyond its end', () => {
  const sizes = { tof: 3, plane: 2, view: 21, radial: 5 }
  const file = Buffer.from(Uint16Array.from({ length: 3 * 2 * 21 * 5 }, (_, n) => n).buffer)
  const axes = Object.entries(sizes).map(([name, size]) => ({ name, size }))
  const blocks = [{ axes, offsetBytes: 0, firstPlane: 0, firstTofBin: 0 }]
  let calls = 0
  const read = planeReader({ shape: [2, 21, 5, 3], numberType: 'uint16', littleEndian: true, blocks }, (target, at) => {
    calls++
    expect(file.copy(target, 0, at)).toBe(target.length)
  })
  const tile = new Float32Array(15)
  function check(row) {
    read(row % 21, Math.floor(row / 21), tile)
    expect([...tile]).toEqual([...tile.keys()].map((at) => ((at % 3) * 42 + row) * 5 + Math.floor(at / 3)))
  }
  for (let row = 0; row < 42; row++) check(row)
  expect(calls).toBe(3 * 4)
  for (const row of [7, 8, 3, 41, 40, 41, 9, 10, 30, 0]) check(row)
})
