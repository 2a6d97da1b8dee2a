import { expect, test } from 'vitest'
import { geometryOf } from '../../../src-shared/scan/geometry'
import { storedViews } from '../../../src-worker/formats/bytes/stored-sinogram'
import { openSinogram } from '../../../src-worker/formats/open'
import { fitsBetterReversed } from '../../../src-worker/study/checks/tof-direction'
import { sharedPath, sharedTest } from '../../support/shared-data'

for (const name of [
  'analytic/prompts.npy',
  'stir/ring2d/prompts.hs',
  'stir/ring2d/prompts_noisy.hs',
  'stir/ring3d/prompts.hs',
  'stir/named/prompts.hs',
]) {
  sharedTest(`only the flipped copy of ${name} fits better reversed`, async () => {
    const { scanner, stored } = await openSinogram(sharedPath(name))
    const verdicts = [false, true].map((tofReversed) =>
      fitsBetterReversed(geometryOf(scanner), storedViews({ ...stored, tofReversed })),
    )
    expect(verdicts).toEqual([false, true])
  })
}

test.each([undefined, 0.002, 0.02, 1])('a centred blob fits both ways, with events at the rate %s', (rate) => {
  const tof = { bins: 13, binWidthMm: 30, fwhmPs: 400 }
  const geometry = geometryOf({
    kind: 'parallel',
    planes: 1,
    planeSpacingMm: 4,
    views: 64,
    radialBins: 64,
    radialSpacingMm: 4,
    tof,
  })
  let state = 1
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647
  function readView(_, target) {
    target.forEach((_, n) => {
      const mean = Math.exp(-(((Math.floor(n / 13) - 31.5) / 15) ** 2) - (((n % 13) - 6) / 2.3) ** 2)
      target[n] = rate ? Number(random() < rate * mean) : mean
    })
  }
  for (let draw = 0; draw < (rate ? 6 : 1); draw++) expect(fitsBetterReversed(geometry, { readView })).toBe(false)
})
