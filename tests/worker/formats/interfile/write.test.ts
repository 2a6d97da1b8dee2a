import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { geometryOf, planeZMm } from '../../../../src-shared/scan/geometry'
import { ringSegments, sinogramShape } from '../../../../src-shared/scan/scanner'
import { readWhole, viewsInMemory } from '../../../../src-shared/scan/sinogram'
import { centredGrid, positionOf } from '../../../../src-shared/scan/volume'
import { writeInterfileImage, writeInterfileSinogram } from '../../../../src-worker/formats/interfile/write'
import { openImage, openSinogram } from '../../../../src-worker/formats/open'
import { ramp, writeFiles } from '../../../support/format-fixtures'
import { scratchFolders, sharedPath, sharedTest } from '../../../support/shared-data'
import { siemensFiles } from './fixtures'

const scratch = scratchFolders()
const SIGNS = ramp(8).map((bits) => [1, 2, 4].map((bit) => (bits & bit ? -1 : 1)))
const rounded = (numbers) => numbers.map((value) => Math.round(value * 1e5) + 0).join()

/** Where each value lies in the patient. */
function voxelPlaces({ grid, values }) {
  const [nx, ny] = grid.size
  const index = (at) => [at % nx, Math.floor(at / nx) % ny, Math.floor(at / nx / ny)]
  return Object.fromEntries([...values].map((value, at) => [value, rounded(positionOf(grid, index(at)))]))
}

/** Where the centre of each value's TOF bin lies in the patient, and how its line rises. */
function binPlaces(sinogram) {
  const { segments, viewAnglesRad, radialOffsetsMm, tof } = geometryOf(sinogram.scanner)
  const { centreMm, axisSigns } = sinogram.placement
  const alongMm = tof ? ramp(tof.bins).map((bin) => (bin - (tof.bins - 1) / 2) * tof.binStepMm) : [0]
  const planes = segments.flatMap((segment) =>
    ramp(segment.planes).map((at) => [planeZMm(segment, at), segment.riseMm]),
  )
  const places = planes.flatMap(([z, rise]) =>
    viewAnglesRad.flatMap((phi) =>
      radialOffsetsMm.flatMap((r) =>
        alongMm.map((l) => {
          const point = [r * Math.cos(phi) - l * Math.sin(phi), r * Math.sin(phi) + l * Math.cos(phi), z]
          return rounded([
            ...point.map((mm, c) => centreMm[c] + axisSigns[c] * mm),
            rise * axisSigns[2],
            tof?.sigmaMm ?? 0,
          ])
        }),
      ),
    ),
  )
  return Object.fromEntries([...readWhole(sinogram)].map((value, at) => [value, places[at]]))
}

const VOLUME = { grid: centredGrid([4, 3, 2], [1.5, 2, 3.25], [10, -20, 35]), values: Float32Array.from(ramp(24)) }
const TOF = { bins: 3, binWidthMm: 31, fwhmPs: 420 }
const PARALLEL = {
  kind: 'parallel',
  planes: 2,
  planeSpacingMm: 3,
  views: 4,
  radialBins: 5,
  radialSpacingMm: 7,
  tof: TOF,
}
const RINGS = {
  kind: 'cylindrical',
  rings: 3,
  detectorsPerRing: 16,
  radiusMm: 211,
  ringSpacingMm: 6.54,
  viewOffsetDeg: -5,
  views: 4,
  radialBins: 4,
  radialSpacingMm: null,
  segments: ringSegments(3, 1, 2).slice(1),
  tof: TOF,
}

function sinogramOf(scanner, axisSigns = [1, 1, 1]) {
  const values = Float32Array.from(ramp(sinogramShape(scanner).reduce((a, b) => a * b)))
  const placement = { centreMm: [3, -4, 50.5], axisSigns }
  return { scanner, placement, calibration: 0.125, lengthUnit: 'mm', ...viewsInMemory(values) }
}

test.each(['012', '021', '102', '120', '201', '210'])(
  'every voxel of an image with axes %s keeps its place',
  async (order) => {
    for (const signs of SIGNS) {
      const axes = signs.map((sign, axis) => ramp(3).map((c) => (c === Number(order[axis]) ? sign : 0)))
      const volume = { ...VOLUME, grid: { ...VOLUME.grid, axes } }
      const options = { units: 'Bq/ml', centreMm: signs[0] > 0 ? undefined : [1, 2, 3] }
      const [header] = await writeInterfileImage(join(scratch(), 'coupe é 1.hv'), volume, options)
      const input = await openImage(header)
      expect(input).toMatchObject({ units: 'Bq/ml', warnings: [] })
      expect(voxelPlaces(await input.read())).toEqual(voxelPlaces(volume))
    }
  },
)

test.each([
  ['parallel', PARALLEL],
  ['parallel with an even TOF count', { ...PARALLEL, tof: { ...TOF, bins: 4 } }],
  ['ring', RINGS],
  ['arc-corrected non-TOF', { ...RINGS, radialSpacingMm: 2.5, tof: null }],
])('every bin of a %s sinogram keeps its place', async (_, scanner) => {
  for (const signs of SIGNS) {
    const sinogram = sinogramOf(scanner, signs)
    const [header] = await writeInterfileSinogram(join(scratch(), 'a.hs'), sinogram)
    const input = await openSinogram(header)
    expect(input).toMatchObject({ calibration: 0.125, lengthUnit: 'mm', warnings: [] })
    expect(binPlaces(input)).toEqual(binPlaces(sinogram))
  }
})

test('what Interfile cannot hold is refused, and nothing is left behind', async () => {
  const folder = scratch()
  const write = (name, sinogram) => writeInterfileSinogram(join(folder, name), sinogram)
  const axes = [
    [0.96, 0.28, 0],
    [-0.28, 0.96, 0],
    [0, 0, 1],
  ]
  await expect(
    writeInterfileImage(join(folder, 'a.hv'), { ...VOLUME, grid: { ...VOLUME.grid, axes } }),
  ).rejects.toThrow(/oblique/)
  await expect(write('a\nnumber of dimensions := 3.hs', sinogramOf(RINGS))).rejects.toThrow(/line breaks/)
  await expect(write('a.s', sinogramOf(RINGS))).rejects.toThrow(/name of the data file/)
  await expect(write('a.hs', { ...sinogramOf(RINGS), readView: undefined })).rejects.toThrow()
  expect(readdirSync(folder)).toEqual([])
})

test('a conversion does not replace its own data', async () => {
  const folder = scratch()
  const input = await openSinogram(writeFiles(folder, siemensFiles()))
  await expect(writeInterfileSinogram(join(folder, 'a.hs'), input)).rejects.toThrow(/would replace/)
})

test('units cannot add or swallow a line', async () => {
  const units = 'Bq\r\nimage scaling factor[1] := 9\n${UNIT}\\'
  const [header] = await writeInterfileImage(join(scratch(), 'a.hv'), VOLUME, { units })
  expect(readFileSync(header, 'utf8')).not.toMatch(/^image scaling|\$\{|\\/m)
  expect(voxelPlaces(await (await openImage(header)).read())).toEqual(voxelPlaces(VOLUME))
})

for (const name of ['ring3d/prompts.hs', 'ring3d/attenuation_factors.hs', 'named/prompts.hs', 'named/activity.hv']) {
  sharedTest(`STIR's ${name} is written back byte for byte`, async () => {
    const source = sharedPath('stir', name)
    const open = name.endsWith('.hv') ? openImage : openSinogram
    const input = await open(source)
    const [header, data] = input.grid
      ? await writeInterfileImage(join(scratch(), 'a.hv'), await input.read())
      : await writeInterfileSinogram(join(scratch(), 'a.hs'), input)
    expect(readFileSync(data).equals(readFileSync(input.files[1]))).toBe(true)
    const copy = await open(header)
    const digits = (value) => JSON.stringify(value, (_, x) => (typeof x === 'number' ? x.toFixed(6) : x))
    expect(digits(copy.grid ?? copy.scanner)).toBe(digits(input.grid ?? input.scanner))
  })
}
