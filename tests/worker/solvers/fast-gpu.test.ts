import { expect } from 'vitest'
import { viewsInMemory } from '../../../src-shared/scan/sinogram'
import { sumOf } from '../../../src-shared/scan/volume'
import { regularisedMap } from '../../../src-worker/attenuation/inversion'
import { withResolution } from '../../../src-worker/imaging/blur'
import { mlaas } from '../../../src-worker/methods/mlaas'
import { openBackend } from '../../../src-worker/projection/open-backend'
import { WebGpuBackend } from '../../../src-worker/projection/webgpu/webgpu-backend'
import { METHODS } from '../../../src-worker/run/methods'
import { dawnTest, gpu } from '../../support/dawn'
import { smallScan } from '../../support/problems'
import { l2Error, parallel, ring } from '../../support/systems'

const onCpu = (system) => openBackend(system, { backend: 'cpu', threads: 1 })

async function resultOn(backend, scan, prior) {
  try {
    backend.load({ counts: viewsInMemory(scan.counts) })
    const fast = { prior, priorStrength: 1, effectiveCounts: 1e5, smoothingMm: 20 }
    let passes = 0
    for await (const iterate of mlaas({
      backend: withResolution(backend, 10),
      subsets: 2,
      totalCounts: sumOf(scan.counts),
      fast,
    })) {
      if (++passes < 6) continue
      await iterate.settle()
      const [activity, factors] = [await backend.read(iterate.activity), await backend.read(iterate.factors)]
      const map = regularisedMap(
        backend,
        iterate.factors,
        factors.map(() => 1),
        activity,
        1,
      ).next().value
      return { activity, factors, map: await backend.read(map) }
    }
  } finally {
    await backend.close()
  }
}

for (const [prior, scanner] of [
  ['rdp', parallel({ planes: 2, views: 16, radialBins: 20, radialSpacingMm: 14 })],
  ['tv', ring({ rings: 2, span: 1 })],
]) {
  dawnTest(`fast MLAAS with ${prior} and smoothing agrees with the CPU`, async () => {
    const scan = await smallScan(scanner)
    const wanted = await resultOn(await onCpu(scan.system), scan, prior)
    const found = await resultOn(await WebGpuBackend.open(gpu, scan.system), scan, prior)
    for (const name in wanted) expect(l2Error(found[name], wanted[name]), name).toBeLessThan(2e-3)
  })
}

for (const method of ['mlaas', 'mlaa']) {
  dawnTest(`${method} with a prior map and a background agrees with the CPU`, async () => {
    const scan = await smallScan(ring({ rings: 2, span: 1 }))
    const background = scan.counts.map(() => sumOf(scan.counts) / scan.counts.length)
    const counts = scan.counts.map((count, bin) => count + background[bin])
    const mapPrior = {
      muPerMm: scan.muPerMm.map((mu) => 0.9 * mu),
      activity: scan.activity.map((value) => value + 0.1),
      dispersion: 1,
    }
    const fast = { prior: 'rdp', priorStrength: 1, effectiveCounts: 1e5, smoothingMm: 20 }
    async function thirdIterate(backend) {
      backend.load({ counts: viewsInMemory(counts), background: viewsInMemory(background) })
      const run = METHODS[method]({ backend, subsets: 2, totalCounts: sumOf(scan.counts), fast, mapPrior })
      await run.next()
      await run.next()
      const { value } = await run.next()
      await value.settle()
      const arrays = { activity: await backend.read(value.activity), factors: await backend.read(value.factors) }
      await backend.close()
      return arrays
    }
    const wanted = await thirdIterate(await onCpu(scan.system))
    const found = await thirdIterate(await WebGpuBackend.open(gpu, scan.system))
    expect(l2Error(wanted.activity, mapPrior.activity)).toBeGreaterThan(0.02)
    for (const name in wanted) expect(l2Error(found[name], wanted[name]), name).toBeLessThan(2e-3)
  })
}
