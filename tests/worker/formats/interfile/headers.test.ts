import { describe, expect, test } from 'vitest'
import { readWhole } from '../../../../src-shared/scan/sinogram'
import { openAll, openImage, openSinogram } from '../../../../src-worker/formats/open'
import { interfileText, packed, ramp, refusal, writeFiles } from '../../../support/format-fixtures'
import { scratchFolders } from '../../../support/shared-data'
import { IMAGE_KEYS, SPARSE_SINOGRAM_KEYS } from './fixtures'

const scratch = scratchFolders()
const image = (changes, count = 6) =>
  writeFiles(scratch(), { 'a.hv': interfileText({ ...IMAGE_KEYS, ...changes }), 'a.v': packed(ramp(count)) })
const sinogram = (changes, count = 30) =>
  writeFiles(scratch(), { 'a.hs': interfileText({ ...SPARSE_SINOGRAM_KEYS, ...changes }), 'a.s': packed(ramp(count)) })

describe('time frames', () => {
  test('each has its own label, offset and factor', async () => {
    const changes = { 'number of time frames': 2, 'data offset in bytes[2]': 28, 'image scaling factor[2]': 2 }
    const { inputs } = await openAll(image(changes, 13))
    expect(inputs.map((input) => input.label)).toEqual(['frame 1', 'frame 2'])
    expect([...(await inputs[0].read()).values]).toEqual(ramp(6))
    expect([...(await inputs[1].read()).values]).toEqual([14, 16, 18, 20, 22, 24])
  })

  test('without offsets they follow each other', async () => {
    const { inputs } = await openAll(sinogram({ 'number of time frames': 3 }, 90))
    expect(inputs.map((input) => readWhole(input)[0])).toEqual([0, 30, 60])
  })

  test('one stored frame is read with a warning, and a missing last frame is refused', async () => {
    expect((await openImage(image({ 'number of time frames': 3 }))).warnings.join()).toMatch(/exactly one/)
    expect(await refusal(image({ 'number of time frames': 3 }, 12))).toMatch(/cut short/)
  })
})

test('a scanner without TOF is known by name', async () => {
  const { scanner } = await openSinogram(sinogram({ 'originating system': 'PRT-1', 'number of dimensions': 4 }, 6))
  expect(scanner).toMatchObject({ rings: 16, radiusMm: 380, tof: null })
})

describe('as people save them', () => {
  const text = interfileText({ ...IMAGE_KEYS, 'name of data file': 'Données 1.V' })
  let line = 0
  test.each([
    ['UTF-16BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['UTF-16 without a mark', Buffer.from(text, 'utf16le')],
    ['Windows-1252', Buffer.from(text, 'latin1')],
    ['decomposed accents', text.normalize('NFD')],
    ['mixed line ends', text.replaceAll('\n', () => ['\r\n', '\r', '\n'][line++ % 3])],
    ['tabs and indents', text.replaceAll(' := ', '\t:=\t').replaceAll('\n', ' \n  ')],
    ['a comment on every line', text.replaceAll('\n', ' ; checked\n')],
    ['a quoted name', text.replace(/Données.*/, '"$&"')],
  ])('%s', async (_, header) => {
    const input = await openImage(writeFiles(scratch(), { 'é a.hv': header, 'données 1.v': packed(ramp(6)) }))
    expect([input.warnings, input.grid.spacingMm]).toEqual([[], [2.5, 3, 4]])
    expect([...(await input.read()).values]).toEqual(ramp(6))
  })

  test('a decimal comma is named', async () => {
    expect(await refusal(image({ 'scaling factor (mm/pixel) [1]': '2,5' }))).toMatch(/line \d+.*2,5.*decimal comma/)
    expect(await refusal(sinogram({ 'image scaling factor[1]': '{0,5}' }))).toMatch(/decimal comma/)
  })
})
