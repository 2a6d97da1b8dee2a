import { expect } from 'vitest'
import { viewsInMemory } from '../../src-shared/sinogram'
import { sumOf } from '../../src-shared/volume'
import { withResolution } from '../../src-worker/methods/blur'
import { regularisedMap } from '../../src-worker/methods/attenuation-map'
import { mlaas } from '../../src-worker/methods/mlaas'
import { openBackend } from '../../src-worker/projection/open-backend'
import { WebGpuBackend } from '../../src-worker/projection/webgpu/webgpu-backend'
import { dawnTest, gpu } from '../support/dawn'
import { smallScan } from '../support/problems'
import { l2Error, parallel, ring } from '../support/systems'

const onCpu = (system) => openBackend(system, { backend: 'cpu', threads: 1 })

async function resultOn(backend, scan, prior) {
  try {
    backend.load({ counts: viewsInMemory(scan.counts) })
    const fast = { prior, priorStrength: 1, effectiveCounts: 1e5, smoothingMm: 20, scale: {}, openBackend: onCpu }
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
  dawnTest(`fast MLAAS with ${prior}, smoothing and an estimated scale agrees with the CPU`, async () => {
    const scan = await smallScan(scanner)
    const wanted = await resultOn(await onCpu(scan.system), scan, prior)
    const found = await resultOn(await WebGpuBackend.open(gpu, scan.system), scan, prior)
    for (const name in wanted) expect(l2Error(found[name], wanted[name]), name).toBeLessThan(2e-3)
  })
}
