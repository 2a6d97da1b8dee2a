import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { dicomInputs } from '../../../../src-worker/formats/dicom/series'
import { openImage } from '../../../../src-worker/formats/open'
import { scratchFolders, sharedPath, sharedTest } from '../../../support/shared-data'
import { inputsOf } from './files'

const scratch = scratchFolders()
const maxOf = ({ values }) => values.reduce((a, b) => Math.max(a, b))
const factorOf = async (slices) => (await inputsOf(scratch(), slices).images[0].readSuv()).values[0]

for (const name of '0_0 1_0 2_0 2_1 2_2 2_3 2_4 2_5 3_0 3_1 3_2 3_3 3_4 4_0 4_1 4_2 5_0'.split(' ')) {
  sharedTest(`reference object ${name} gives 0.2, 1 and 4`, async () => {
    const folder = scratch()
    execFileSync('python3', ['-m', 'zipfile', '-e', sharedPath(`public/suv-dro-ibsi/DRO_${name}.zip`), folder])
    const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.dcm'))
    const { images, faults } = dicomInputs(
      folder,
      files.map((file) => join(folder, file)),
    )
    expect([images.length, faults]).toEqual([1, []])
    const inside = (await images[0].readSuv()).values.filter((value) => value > 0).sort()
    const errors = [inside[0] - 0.2, inside[inside.length >> 1] - 1, inside.at(-1) - 4]
    // These two are stored coarsely.
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan({ '2_2': 0.01, '2_3': 0.03 }[name] ?? 0.005)
  })
}

for (const [name, factor] of Object.entries({
  SIEMENS: 0.00042748316187197236,
  GE_MEDICAL_AND_BQML: 0.0005367387681819742,
  PHILIPS_BQML: 0.0007463747013889488,
  PHILIPS_CNTS_AND_BQML_SUV: 0.000551,
  PHILIPS_CNTS_AND_SUV: 0.000728,
  BQML_AC_DT_lessThan_S_DT_SIEMENS: 0.0004069156854009332,
  'CPS_AND_BQML_AC_DT_-_S_DT': 0.00026503312764157046,
  RADIOPHARM_DATETIME_UNDEFINED: 0.0003721089202818729,
})) {
  sharedTest(`the headers ${name} give the published factor`, async () => {
    const instances = JSON.parse(readFileSync(sharedPath(`public/suv-vendor-headers/${name}-instances.json`), 'utf8'))
    const slices = instances.map(({ PhilipsPETPrivateGroup: philips, ...attributes }, z) => ({
      ...attributes,
      z,
      Manufacturer: name,
      PhilipsSuvFactor: philips.SUVScaleFactor,
      PhilipsActivityFactor: philips.ActivityConcentrationScaleFactor,
    }))
    expect((await factorOf(slices)) / factor).toBeCloseTo(1, 6)
  })
}

for (const [name, suvMax] of [
  ['petct-thorax/PET', 5.3375],
  ['petct-sarcoma/PET', 25.4123],
  ['petct-sarcoma/PET_original', 25.4123],
  ['pet-siemens/1.dcm', 12106.61 * 5.942485e-4],
  ['pet-siemens/2.dcm', 12999.59 * 4.735489e-4],
]) {
  sharedTest(`${name} has its SUV maximum`, async () => {
    expect(maxOf(await (await openImage(sharedPath('public', name))).readSuv())).toBeCloseTo(suvMax, 3)
  })
}

const scan = ({ dose, ...attributes }) => ({
  Units: 'BQML',
  DecayCorrection: 'START',
  PatientWeight: 50,
  SeriesDate: '20250101',
  AcquisitionDate: '20250101',
  SeriesTime: '235800',
  RadiopharmaceuticalInformationSequence: [
    { RadionuclideTotalDose: 1e5, RadionuclideHalfLife: 3600, RadiopharmaceuticalStartTime: '225800', ...dose },
  ],
  ...attributes,
})

test.each([
  [
    'beds on both sides of it',
    [
      { AcquisitionTime: '000200', AcquisitionDate: '20250102' },
      { z: 1, AcquisitionTime: '235800' },
    ],
  ],
  ['a date that stays', [{ AcquisitionTime: '000200' }, { z: 1, AcquisitionTime: '235800' }]],
  [
    "an injection given the scan's date",
    [
      {
        SeriesTime: '003000',
        dose: { RadiopharmaceuticalStartDateTime: '20250101233000', RadiopharmaceuticalStartTime: '233000' },
      },
    ],
  ],
])('one half-life passes across midnight, with %s', async (_, slices) =>
  expect(await factorOf(slices.map(scan))).toBeCloseTo(1, 6),
)

test.each([
  [{ PatientWeight: 0 }, /no PatientWeight/],
  [{ Units: 'CNTS' }, /in CNTS/],
  [{ CorrectedImage: 'DECY' }, /attenuation/],
  [{ SeriesTime: '200000' }, /injection is after the scan/],
  [{ dose: { RadionuclideHalfLife: 282276 } }, /day of injection/],
])('SUV is refused for %j', (slice, cause) => expect(factorOf([scan(slice)])).rejects.toThrow(cause))
