import fc from 'fast-check'
import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { InputError } from '../../../src-shared/errors'
import { readWhole } from '../../../src-shared/scan/sinogram'
import { readPlane } from '../../../src-worker/formats/bytes/stored-sinogram'
import { describeInput } from '../../../src-worker/formats/describe'
import { openAll, openImage, openSinogram } from '../../../src-worker/formats/open'
import { described, niftiBytes, npyBytes, packed, ramp, refusal, writeFiles } from '../../support/format-fixtures'
import { scratchFolders, sharedPath, sharedTest } from '../../support/shared-data'

const scratch = scratchFolders()
const fixture = (name) => readFileSync(join(import.meta.dirname, '../../fixtures/arrays', name))
const CONTAINERS = ['stored.npz', 'deflated.npz', 'v6.mat', 'v7.mat', 'v73.mat']
const SCAN = {
  geometry: 'parallel',
  axes: ['plane', 'view', 'radial', 'tof'],
  planes: 2,
  planeSpacingMm: 3,
  views: 3,
  radialBins: 4,
  radialSpacingMm: 2.5,
  tofBins: 5,
  tofBinWidthMm: 30,
  tofFwhmPs: 400,
}
const REVERSED = ramp(120).map((n) => n + 4 - 2 * (n % 5))
const beside = (name, bytes, json) =>
  writeFiles(scratch(), {
    [name]: bytes,
    [name.replace(/\.\w+$/, '.json')]: typeof json === 'string' ? json : JSON.stringify(json),
  })

async function variables(path) {
  const entries = []
  for (const { label, shape, read } of (await openAll(path)).inputs)
    entries.push([label, { shape, values: [...(await read())] }])
  return Object.fromEntries(entries)
}

test.each(CONTAINERS)('%s gives its arrays as their writer indexed them, with or without a JSON', async (name) => {
  const mu = { shape: [3, 4], values: ramp(12) }
  expect(await variables(writeFiles(scratch(), { unnamed: fixture(name) }))).toEqual({
    prompts: { shape: [2, 3, 4, 5], values: ramp(120) },
    mu,
    ...(name.endsWith('.mat') && { 'study.mu': mu }),
  })
  expect([...readWhole(await openSinogram(beside(name, fixture(name), SCAN)))]).toEqual(ramp(120))
  const reversed = await openSinogram(beside(name, fixture(name), { ...SCAN, tofDirection: 'reversed' }))
  expect([...readWhole(reversed)]).toEqual(REVERSED)
  expect([...readPlane(reversed.stored, 1)]).toEqual(REVERSED.slice(60))

  const json = { geometry: 'image', variable: 'mu', axes: ['x', 'y'], voxelSizeMm: [1, 2, 3] }
  const { grid, values } = await (await openImage(`${beside(name, fixture(name), json)}#mu`)).read()
  expect([grid.size, grid.spacingMm, [...values.slice(0, 4)]]).toEqual([
    [3, 4, 1],
    [1, 2, 3],
    [0, 4, 8, 1],
  ])
  expect(await refusal(beside(name, fixture(name), { ...SCAN, variable: 'x' }))).toMatch(/no variable "x".*prompts/)
})

sharedTest("MATLAB's and NumPy's own files", async () => {
  const of = (name) => variables(sharedPath('public', name))
  for (const version of ['v6', 'v7', 'v7.3']) {
    const arrays = await of(`mat/matjl/${version}/array.mat`)
    expect(Object.keys(arrays).sort()).toEqual(['a1x2', 'a2x1', 'a2x2', 'a2x2x2'])
    expect(arrays.a2x2x2).toEqual({ shape: [2, 2, 2], values: [1, 1, 3, 2, 4, 3, 2, 4] })
    const { values } = (await of(`mat/matjl/${version}/partial.mat`)).var1
    expect([values[128], values[1]]).toEqual([0.6319758740950348, 0.5171483110936779].map(Math.fround))
    expect(Object.values(await of(`mat/matjl/${version}/simple.mat`)).map((one) => one.values[0])).toEqual(
      Array(11).fill(1),
    )
    expect((await of(`mat/matjl/${version}/struct.mat`))['s.c'].values).toEqual([1, 2, 3])
  }
  for (const name of ['6.1_SOL2', '7.4_GLNX86']) {
    expect((await of(`mat/scipy/test3dmatrix_${name}.mat`)).test3dmatrix.values.slice(0, 5)).toEqual([1, 7, 13, 19, 3])
  }
  expect((await of('mat/scipy/big_endian.mat')).floats.values).toEqual([2, 3, 3, 4])
  expect((await of('mat/scipy/testhdf5_7.4_GLNX86.mat')).testdouble.shape).toEqual([1, 9])
  expect(await refusal(sharedPath('public/mat/scipy/testmatrix_4.2c_SOL2.mat'))).toMatch(/version 4/)
  for (const name of ['compressed', 'uncompressed']) {
    expect(await of(`npy/npyz/${name}.npz`)).toMatchObject({
      ints: { values: [1, 2, 3, 4] },
      floats: { shape: [2, 1] },
    })
  }
})

test('raw data is read as its JSON says, even if it starts like gzip', async () => {
  const bytes = Buffer.concat([Buffer.from([0x1f, 0x8b, 8]), packed(REVERSED, 'Int16BE')])
  const storage = { numberType: 'int16', byteOrder: 'big', offsetBytes: 3 }
  const path = beside('a.raw', bytes, { ...SCAN, ...storage, tofDirection: 'reversed' })
  for (const given of [path, join(dirname(path), 'a.json')])
    expect([...readWhole(await openSinogram(given))]).toEqual(ramp(120))
  const image = { geometry: 'image', voxelSizeMm: [1, 2, 3], ...storage }
  expect(await described(beside('a.img', bytes, { ...image, shape: [4, 5, 6] }))).toMatchObject({
    shape: [6, 5, 4],
    spacingMm: [1, 2, 3],
    sum: 7140,
  })
  expect(await refusal(beside('a.raw', bytes, image))).toMatch(/"shape" is missing/)
  expect(await refusal(beside('a.raw', bytes, SCAN))).toMatch(/"numberType" is missing/)
  expect(await refusal(beside('a.raw', bytes, { ...SCAN, numberType: 'float32' }))).toMatch(
    /holds 243 bytes but a\.json describes 480/,
  )
})

test('JSON as people save it', async () => {
  const text = JSON.stringify({ ...SCAN, numberType: 'float32' }, null, 2)
  const raw = (json) => beside('a.raw', packed(ramp(120)), json)
  const untidy = `\ufeff// Scan 1\r\n${text.toUpperCase().replace('400', '400 /* measured */').replace('\n}', ',\n}')}`
  expect(await described(raw(untidy))).toMatchObject({ scanner: { radialSpacingMm: 2.5 }, sum: 7140, warnings: [] })
  expect(await refusal(raw(text.replace('2.5', '2,5')))).toMatch(/line 13: 2,5 has a decimal comma/)
  expect(await refusal(raw(text.replace('2.5', '"2,5"')))).toMatch(/decimal comma/)
  expect(await refusal(raw(text.replace('{', '{"views": 1,')))).toMatch(/"views" twice/)
  expect(await refusal(raw(`{"geometry": ${'['.repeat(100_000)}`))).toMatch(/nested too deeply/)
})

const VALID = {
  ...Object.fromEntries(CONTAINERS.map((name) => [name, fixture(name)])),
  'a.npy': npyBytes([2, 3, 4], packed(ramp(24))),
  'a.nii': niftiBytes([254, packed([1], 'Int16LE')], [280, packed([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0])]),
  'a.nii.gz': gzipSync(niftiBytes()),
  'raw.json': Buffer.from(JSON.stringify({ ...SCAN, numberType: 'float32', offsetBytes: 0 })),
}

test.each(Object.entries(VALID))('a cut or corrupted %s gives a result or a clear error', async (name, valid) => {
  const [folder, place] = [
    scratch(),
    fc.nat(valid.length - 1).chain((at) => fc.constantFrom(at, valid.length - 1 - at)),
  ]
  const cut = place.map((length) => valid.subarray(0, length))
  const byte = fc.oneof(fc.constantFrom(0, 0x7f, 0xff, 0x39), fc.nat(255))
  const corrupted = fc.array(fc.tuple(place, byte), { minLength: 1, maxLength: 8 }).map((changes) => {
    const bytes = Buffer.from(valid)
    for (const [at, value] of changes) bytes[at] = value
    return bytes
  })
  async function survives(bytes) {
    try {
      const { inputs } = await openAll(writeFiles(folder, { [name]: bytes, 'raw.bin': packed(ramp(120)) }))
      for (const input of inputs)
        expect((await describeInput(input)).shape.reduce((a, b) => a * b, 1)).toBeLessThan(2e7)
    } catch (error) {
      if (!(error instanceof InputError)) throw error
    }
  }
  await fc.assert(fc.asyncProperty(fc.oneof(cut, corrupted, corrupted), survives), {
    seed: 7,
    numRuns: 80,
    endOnFailure: true,
  })
  expect((await openAll(writeFiles(folder, { [name]: valid }))).inputs.length).toBeGreaterThan(0)
})
