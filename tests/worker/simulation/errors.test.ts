import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { geometryOf } from '../../../src-shared/scan/geometry'
import { MM_PER_PS } from '../../../src-shared/scan/scanner'
import { sumOf } from '../../../src-shared/scan/volume'
import { simulationSchema } from '../../../src-shared/settings/simulation'
import { importFiles } from '../../../src-worker/project/import-files'
import { tofWeight } from '../../../src-worker/projection/tof-weight'
import { misalignedCt } from '../../../src-worker/simulation/misaligned-ct'
import { namedPhantom, phantomObject } from '../../../src-worker/simulation/phantom-object'
import { cylinder } from '../../../src-worker/simulation/phantoms/solids'
import { simulateInto } from '../../../src-worker/simulation/scan-folder'
import { planScan } from '../../../src-worker/simulation/scan-plan'
import { simulateInMemory } from '../../../src-worker/simulation/simulate'
import { l2Error } from '../../support/systems'

const rod = phantomObject({
  radiusMm: 20,
  scanLengthMm: 20,
  parts: [{ activity: 1, muPerCm: 0, solid: cylinder(0, 0, 1) }],
})
const scan = (settings) =>
  simulateInMemory(
    planScan(rod, { scanner: 'paper-128', ...settings }),
    { seed: 1, backgroundFraction: 0 },
    { threads: 1 },
  )

test.each([
  [70, 0],
  [-35, 150],
  [0, -200],
])(
  'an offset of %d ps and %d ps more width shape a point, but not the header',
  async (tofOffsetError, tofFwhmError) => {
    const { prompts, header } = await scan({ tofOffsetError, tofFwhmError })
    expect(header.scanner.tof).toEqual({ bins: 10, binWidthMm: 30, fwhmPs: 600 })
    const view = new Float32Array(1280)
    prompts.readView(0, view)
    const profile = view.slice(640, 650)
    const { sigmaMm } = geometryOf({
      ...header.scanner,
      tof: { ...header.scanner.tof, fwhmPs: 600 + tofFwhmError },
    }).tof
    const expected = profile.map((_, bin) => tofWeight((bin - 4.5) * 30 - tofOffsetError * MM_PER_PS, 30, sigmaMm))
    const shares = (values) => values.map((value) => value / sumOf(values))
    expect(l2Error(shares(profile), shares(expected))).toBeLessThan(1e-3)
  },
)

test('a resolution of nothing is refused', () => expect(scan({ tofFwhmError: -600 })).rejects.toThrow('at least 10 ps'))

test('a CT is shifted as asked, and only the torso breathes', () => {
  const plan = planScan(namedPhantom('synthetic'), { scanner: 'paper-64' })
  expect(misalignedCt(plan, {})).toBeUndefined()
  const [aligned, shifted] = [0, (2 * 300) / 64].map((ctShiftX) => misalignedCt(plan, { ctShiftX }).values)
  expect(l2Error(shifted.subarray(2), aligned.subarray(0, -2))).toBeLessThan(1e-5)
  expect(() => misalignedCt(plan, { ctInhale: 10 })).toThrow('torso')
})

test('breathing in grows the lungs', () => {
  const grid = {
    size: [40, 30, 30],
    spacingMm: [9, 9, 9],
    originMm: [-175, -130, -170],
    axes: [
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ],
  }
  const lung = (object) => object.sample(grid).muPerCm.filter((mu) => Math.abs(mu - 0.027) < 1e-4).length
  const torso = namedPhantom('torso')
  expect(lung(torso.inhaled(20))).toBeGreaterThan(1.1 * lung(torso))
})

test('the misaligned map is imported as a map, and not as the truth', async () => {
  const root = mkdtempSync(join(tmpdir(), 'mlaas-ct-'))
  onTestFinished(() => rmSync(root, { recursive: true }))
  const folder = mkdtempSync(join(root, 'scan'))
  const settings = simulationSchema.parse({ phantom: 'synthetic', scanner: 'paper-64', ctShiftY: 100 })
  await simulateInto(folder, settings, { threads: 1 }, () => {})
  const { sources } = await importFiles(join(root, 'draft'), [folder], null)
  const { truth } = sources.find(({ role }) => role === 'counts')
  const maps = sources.filter(({ role }) => role === 'mu')
  expect(maps).toHaveLength(2)
  const alone = await importFiles(join(root, 'other-draft'), [join(folder, 'truth/attenuation-map.nii.gz')], null)
  expect(
    maps.filter(({ description }) => description.sum === alone.sources[0].description.sum).map(({ id }) => id),
  ).toEqual([truth.mu])
})
