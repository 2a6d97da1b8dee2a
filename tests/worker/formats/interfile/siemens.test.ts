import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { readWhole } from '../../../../src-shared/scan/sinogram'
import { openAll, openSinogram } from '../../../../src-worker/formats/open'
import { packed, ramp, refusal, writeFiles } from '../../../support/format-fixtures'
import { scratchFolders, sharedPath, sharedTest } from '../../../support/shared-data'
import { siemensFiles } from './fixtures'

const scratch = scratchFolders()
const siemens = (changes, data) => writeFiles(scratch(), siemensFiles(changes, data))
const BLOCK = 303 * 6
const ONE_TYPE = { 'number of scan data types': 1 }

const perTofBin = Object.fromEntries(
  ramp(14).flatMap((block) => [
    [`scan data type description[${block + 1}]`, block < 13 ? 'prompts' : 'randoms'],
    [`data offset in bytes[${block + 1}]`, block * BLOCK * 2],
  ]),
)

test.each([
  ['two data types', {}],
  ['a data type per TOF bin', { 'number of scan data types': 14, ...perTofBin }],
  ['no offset for the randoms', { 'data offset in bytes[2]': undefined }],
  ['an indexed file name', { '!name of data file': undefined, 'name of data file [1]': 'a.s' }],
])('mCT prompts and randoms with %s', async (_, changes) => {
  const [prompts, randoms] = (await openAll(siemens(changes))).inputs
  expect(prompts).toMatchObject({ label: 'prompts', warnings: [], stored: { numberType: 'int16' } })
  expect(prompts.scanner).toMatchObject({ radiusMm: 428, radialSpacingMm: null, tof: { bins: 13, fwhmPs: 555 } })
  expect(randoms).toMatchObject({ label: 'randoms', scanner: { tof: null } })
  const values = readWhole(prompts)
  expect([...values.subarray(97 * 6 * 13, 97 * 6 * 13 + 13)].map((at) => at / BLOCK)).toEqual([
    12, 10, 8, 6, 4, 2, 0, 1, 3, 5, 7, 9, 11,
  ])
  const planes = [...ramp(97 * 6, 109 * 6), ...ramp(109 * 6), ...ramp(97 * 6, 206 * 6)]
  expect([...values.filter((_, at) => at % 13 === 6)]).toEqual(planes)
  expect([...readWhole(randoms)]).toEqual(planes.map((at) => at + 13 * BLOCK))
})

test('the data file stands for the prompts, and the patient position is read', async () => {
  const input = await openSinogram(join(dirname(siemens({ '%patient orientation': 'FFS' })), 'a.s'))
  expect(input).toMatchObject({ label: 'prompts', placement: { axisSigns: [-1, 1, 1] } })
})

test("the Vision's four axes, and the leading block of its smoothed randoms", async () => {
  const vision = {
    ...ONE_TYPE,
    '!originating system': 1208,
    'number format': 'float',
    '!number of bytes per pixel': 4,
    'number of dimensions': 4,
    'matrix axis label[1]': 'sinogram projections',
    'matrix axis label[2]': 'sinogram views',
    'matrix axis label[3]': 'number of sinograms',
    'matrix axis label[4]': 'TOF bin',
    'matrix size[1]': 1,
    'matrix size[2]': 1,
    'matrix size[3]': 815,
    'matrix size[4]': 33,
    '%axial compression': 19,
    '%maximum ring difference': 79,
    '%number of segments': 9,
    '%segment table': '{159,139,139,101,101,63,63,25,25}',
    'applied corrections': '{radial arc-correction}',
  }
  const data = packed(ramp(34 * 815))
  expect(await refusal(siemens(vision, data))).toMatch(/smoothed randoms.*:= 3260/)
  const input = await openSinogram(siemens({ ...vision, 'data offset in bytes[1]': 3260 }, data))
  expect(input.scanner).toMatchObject({ viewOffsetDeg: 1.85638, radialSpacingMm: 1.6 })
  expect(input.scanner.tof.binWidthMm).toBeCloseTo((143.231 * 0.299792458) / 2, 5)
  expect(readWhole(input)[(25 + 63 + 101 + 139) * 33 + 16]).toBe(815)
})

test.each([
  [{ '%compression': 'on' }, /compressed.*intfcompr/],
  [{ 'data format': 'other' }, /data format := other.*not supported/],
  [{ '!originating system': 9999 }, /not a known model/],
  [{ '%segment table': '{109,96,98}' }, /give 109, 97, 97/],
  [{ '%number of TOF time bins': 11 }, /13 TOF bins/],
  [{ 'data offset in bytes[2]': 100 }, /before the end of the prompts/],
  [{ 'matrix size[1]': 4, 'data offset in bytes[2]': undefined }, /cut short/],
])('%j is refused', async (changes, cause) => expect(await refusal(siemens(changes))).toMatch(cause))

sharedTest('public files without usable values say why', async () => {
  for (const [name, cause] of Object.entries({
    'TOF_template.hs': /does not exist.*27 x 1981 x 224 x 357/,
    'PET_TOF_Interfile_header_Signa_PETMR.hs': /does not exist.*27 x 1981 x 224 x 357/,
    'template_for_ROOT_scanner.hs': /does not exist.*5 x 16 x 252 x 501/,
    'mMR_sinogram.s.hdr': /compressed.*intfcompr/,
    'mMR_listmode.l.hdr': /names no file that exists/,
    'PET_ACQ_small.l.hdr.STIR': /list-mode/,
    'small_listmode_file.l': /list-mode/,
  })) {
    expect(await refusal(sharedPath('public/raw-interfile', name))).toMatch(cause)
  }
})
