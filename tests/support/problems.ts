import { geometryOf } from '../../src-shared/scan/geometry'
import { defaultGrid, patientGrid } from '../../src-shared/scan/placement'
import { viewsInMemory } from '../../src-shared/scan/sinogram'
import { sumOf } from '../../src-shared/scan/volume'
import { withBackend } from '../../src-worker/projection/open-backend'
import { METHODS } from '../../src-worker/run/methods'
import { namedPhantom } from '../../src-worker/simulation/phantom-object'
import { parallel } from './systems'

/** Consistent data: the synthetic phantom, projected by the projector that will reconstruct it. `change` edits its activity. */
export async function smallScan(
  scanner = parallel({ views: 32, radialBins: 32, radialSpacingMm: 9 }),
  change = (value) => value,
) {
  const system = { geometry: geometryOf(scanner), grid: defaultGrid(scanner), countsPerMm: 1, support: 'circle' }
  const placement = { centreMm: [0, 0, 0], axisSigns: [1, 1, 1] }
  const { activity: drawn, muPerCm } = namedPhantom('synthetic').sample(patientGrid(system.grid, placement))
  const [columns, rows] = system.grid.size
  const activity = drawn.map((value, i) =>
    change(value, i % columns, Math.floor(i / columns) % rows, Math.floor(i / columns / rows)),
  )
  const muPerMm = muPerCm.map((mu) => mu / 10)
  return withBackend(system, { threads: 1 }, async (backend) => {
    const lors = backend.lors()
    backend.project(backend.image(muPerMm), lors)
    const sinogram = await backend.read(lors)
    const { planes } = system.geometry
    const { views, radialBins, tof } = scanner
    const lorOf = (i) => {
      const row = Math.floor(i / tof.bins / radialBins)
      return ((row % planes) * views + Math.floor(row / planes)) * radialBins + (Math.floor(i / tof.bins) % radialBins)
    }
    const unattenuated = await backend.projectTof(backend.image(activity), 0, views)
    const counts = unattenuated.map((value, i) => value * Math.exp(-sinogram[lorOf(i)]))
    return { system, activity, muPerMm, sinogram, counts, lorOf, total: { sums: [sumOf(activity)] } }
  })
}

/** Runs a method, and returns each iterate's activity, factors, fit and state. */
export function runMethod(
  method,
  scan,
  { iterations, background, efficiency, saved, choice = { threads: 1 }, ...problem },
) {
  return withBackend(scan.system, choice, async (backend) => {
    backend.load({
      counts: viewsInMemory(scan.counts),
      background: background && viewsInMemory(background),
      efficiency,
    })
    const run = typeof method === 'string' ? METHODS[method] : method
    const iterates = []
    for await (const iterate of run({ backend, subsets: 1, totalCounts: sumOf(scan.counts), ...problem }, saved)) {
      const fit = await iterate.settle()
      const state = {}
      for (const name in iterate.state)
        state[name] = await backend[iterate.state[name].kind === 'slices' ? 'readSlices' : 'read'](iterate.state[name])
      iterates.push({
        activity: await backend.read(iterate.activity),
        factors: await backend.read(iterate.factors),
        fit,
        isSteady: await iterate.isSteady,
        state,
      })
      if (iterates.length === iterations) return iterates
    }
  })
}
