import { expect } from 'vitest'
import { geometryOf } from '../../../src-shared/scan/geometry'
import { countsPerMm, readWhole, viewsInMemory } from '../../../src-shared/scan/sinogram'
import { openImage, openSinogram } from '../../../src-worker/formats/open'
import { withBackend } from '../../../src-worker/projection/open-backend'
import { frameOf, readOnFrame } from '../../../src-worker/study/frame'
import { sharedPath, sharedTest } from '../../support/shared-data'
import { l2Error } from '../../support/systems'

for (const [name, limit] of Object.entries({ ring2d: 0.01, named: 0.01, ring3d: 0.03 })) {
  sharedTest(`projects ${name} as STIR does, within ${100 * limit}%`, async ({ annotate }) => {
    const path = (file) => sharedPath('stir', name, file)
    const [prompts, image] = [await openSinogram(path('prompts.hs')), await openImage(path('activity.hv'))]
    const frame = frameOf(prompts, image, [])
    const grid = frame.scannerGrid
    const system = {
      geometry: geometryOf(prompts.scanner),
      grid,
      countsPerMm: countsPerMm(prompts, grid),
      support: 'circle',
    }
    const activity = await readOnFrame(image, frame, [])
    const views = await withBackend(system, {}, (backend) =>
      backend.projectTof(backend.image(activity), 0, prompts.scanner.views),
    )
    const factors = readWhole(await openSinogram(path('attenuation_factors.hs')))
    const unattenuated = readWhole(prompts).map((value, i) => value / factors[Math.floor(i / prompts.scanner.tof.bins)])
    const error = l2Error(readWhole({ ...prompts, ...viewsInMemory(views) }), unattenuated)
    await annotate(`error ${error.toFixed(4)}`)
    expect(error).toBeLessThan(limit)
  })
}
