import { InputError } from '../../src-shared/errors'
import { type Geometry, geometryOf, lorCount, viewLength } from '../../src-shared/scan/geometry'
import { defaultGrid, patientGrid } from '../../src-shared/scan/placement'
import { USUAL_WINDOW } from '../../src-shared/scan/scanner'
import { type Sinogram, type SinogramHeader, viewsInMemory } from '../../src-shared/scan/sinogram'
import { sumOf, type Volume, voxelCount } from '../../src-shared/scan/volume'
import type { SimulationSettings } from '../../src-shared/settings/simulation'
import { lineIntegrals } from '../attenuation/attenuate'
import { requireMemory } from '../memory'
import type { Backend, System } from '../projection/backend'
import type { ImageField } from '../projection/field'
import { type BackendChoice, withBackend } from '../projection/open-backend'
import { backgroundModel } from './background'
import { physicalScatter } from './physical-scatter'
import { drawCounts, viewStream } from './poisson'
import type { ScanPlan } from './scan-plan'
import { type Timing, trueTiming } from './timing-error'

export type CountSettings = Pick<
  SimulationSettings,
  'counts' | 'seed' | 'backgroundFraction' | 'scatter' | 'randomsFraction'
> & {
  /** In place of the one that gives `counts`. */
  calibration?: number
}
export type OnProgress = (done: number, total: number) => void

/** Takes the views in order, each [plane, radial, tof]. The arrays are reused after the call. */
export type ViewSink = (view: number, prompts: Float32Array, background?: Float32Array) => void

export interface Truth {
  /** Both on the scanner's default image grid. */
  activity: Volume
  muPerCm: Volume
  /** s, as [plane, view, radial]. */
  attenuationSinogram: Float32Array
}

export interface Simulation {
  header: SinogramHeader
  /** The sum of the prompts as drawn. */
  totalCounts: number
  /** The mean on each LOR, where there are delayeds to draw. */
  randomsPerLor?: number
  truth: Truth
}

const BLOCK_BYTES = 32e6
/** So that progress moves on small sinograms too. */
const LEAST_BLOCKS = 8

/** Whether the prompts hold more than trues. */
export function hasBackground({ backgroundFraction, scatter, randomsFraction }: CountSettings): boolean {
  const isPhysical = scatter === 'physical' || Boolean(randomsFraction)
  if (isPhysical && backgroundFraction > 0)
    throw new InputError(
      '--background-fraction stands in for scatter and randoms. Give it, or --scatter and --randoms-fraction.',
    )
  return isPhysical || backgroundFraction > 0
}

/** The peak, without whatever keeps the views. Each array exists in the backend and as a copy or two outside it. */
export function simulationBytes({ scanner, grid, timingErrors = {} }: ScanPlan): number {
  const { geometry } = trueTiming(scanner, timingErrors)
  const views = 2 * viewsPerBlock(geometry) + 1
  const images = 6 * voxelCount(grid) + 4 * voxelCount(defaultGrid(scanner))
  return Float32Array.BYTES_PER_ELEMENT * (images + 3 * lorCount(geometry) + views * viewLength(geometry))
}

/**
 * prompts ~ Poisson(calibration exp(-s) A activity + background), or that mean itself without `counts`.
 * `openSink` is called once the calibration is known, and no more than a block of views is held at a time.
 */
export async function simulate(
  plan: ScanPlan,
  settings: CountSettings,
  choice: BackendChoice,
  openSink: (header: SinogramHeader) => ViewSink,
  onProgress: OnProgress = () => {},
): Promise<Simulation> {
  requireMemory(simulationBytes(plan), 'This simulation')
  const { object, scanner, placement, grid } = plan
  const { counts, seed, backgroundFraction, randomsFraction = 0 } = settings
  const geometry = geometryOf(scanner)
  const views = geometry.viewAnglesRad.length
  // The scale depends on the total, which takes a pass of its own: the TOF bins need not cover all of each LOR.
  const needsTotal = hasBackground(settings) || counts !== undefined
  const steps = (needsTotal ? 2 : 1) * views
  let done = 0
  onProgress(done, steps)

  const maps = object.sample(patientGrid(grid, placement))
  if (!maps.activity.some((value) => value > 0)) {
    throw new InputError('There is no activity in the simulated planes. Choose more of them with --planes.')
  }
  const scatter = settings.scatter === 'physical' ? await physicalScatter(plan, seed, choice.threads) : undefined
  const timing = trueTiming(scanner, plan.timingErrors ?? {})
  const system: System = { geometry: timing.geometry, grid, countsPerMm: 1, support: 'grid' }
  return withBackend(system, choice, async (backend) => {
    const attenuationSinogram = await lineIntegrals(backend, maps.muPerCm)
    const activity = backend.image(maps.activity)

    let totalTrues = 0
    if (needsTotal) {
      for await (const { trues } of attenuatedViews(backend, timing, activity, attenuationSinogram)) {
        totalTrues += sumOf(trues)
        onProgress(++done, steps)
      }
    }
    const unrandom = totalTrues + (scatter?.sum ?? 0)
    const calibration =
      settings.calibration ??
      (counts === undefined ? 1 : (counts * (1 - backgroundFraction - randomsFraction)) / unrandom)
    const header: SinogramHeader = {
      scanner,
      placement,
      calibration,
      lengthUnit: 'mm',
      ...(plan.object.units && { units: plan.object.units }),
      ...(scatter && { energy: USUAL_WINDOW }),
    }
    const backgroundPerTrue = backgroundFraction / (1 - backgroundFraction)
    const fillBackground = backgroundModel(geometry, backgroundPerTrue, calibration * totalTrues)
    const background = hasBackground(settings) ? new Float32Array(viewLength(geometry)) : undefined
    const randomsPerLor = (calibration * unrandom * randomsFraction) / (1 - randomsFraction) / lorCount(geometry)

    const sink = openSink(header)
    let totalCounts = 0
    for await (const { view, trues: prompts } of attenuatedViews(
      backend,
      timing,
      activity,
      attenuationSinogram,
      calibration,
    )) {
      if (background) {
        if (backgroundFraction > 0) fillBackground(prompts, background)
        else {
          scatter?.source.readView(view, background)
          const randoms = randomsPerLor / (geometry.tof?.bins ?? 1)
          for (let i = 0; i < prompts.length; i++) background[i] = randoms + (scatter ? calibration * background[i] : 0)
        }
        for (let i = 0; i < prompts.length; i++) prompts[i] += background[i]
      }
      if (counts !== undefined) drawCounts(prompts, viewStream(seed, view))
      totalCounts += sumOf(prompts)
      sink(view, prompts, background)
      onProgress(++done, steps)
    }

    const image = patientGrid(defaultGrid(scanner), placement)
    const truth = object.sample(image)
    return {
      header,
      totalCounts,
      ...(randomsPerLor > 0 && { randomsPerLor }),
      truth: {
        activity: { grid: image, values: truth.activity },
        muPerCm: { grid: image, values: truth.muPerCm },
        attenuationSinogram,
      },
    }
  })
}

/** The same, with the sinograms kept in memory. */
export async function simulateInMemory(
  plan: ScanPlan,
  settings: CountSettings,
  choice: BackendChoice,
  onProgress?: OnProgress,
): Promise<Simulation & { prompts: Sinogram; background?: Sinogram }> {
  const geometry = geometryOf(plan.scanner)
  const length = geometry.viewAnglesRad.length * viewLength(geometry)
  const backgroundLength = hasBackground(settings) ? length : 0
  requireMemory(simulationBytes(plan) + Float32Array.BYTES_PER_ELEMENT * (length + backgroundLength), 'This simulation')
  const allPrompts = new Float32Array(length)
  const allBackground = new Float32Array(backgroundLength)
  const keep: ViewSink = (view, prompts, background) => {
    allPrompts.set(prompts, view * prompts.length)
    if (background) allBackground.set(background, view * background.length)
  }
  const simulation = await simulate(plan, settings, choice, () => keep, onProgress)
  const { header } = simulation
  return {
    ...simulation,
    prompts: { ...header, ...viewsInMemory(allPrompts) },
    ...(backgroundLength > 0 && { background: { ...header, calibration: 1, ...viewsInMemory(allBackground) } }),
  }
}

function viewsPerBlock(geometry: Geometry): number {
  const fitting = BLOCK_BYTES / (Float32Array.BYTES_PER_ELEMENT * viewLength(geometry))
  return Math.max(1, Math.floor(Math.min(fitting, geometry.viewAnglesRad.length / LEAST_BLOCKS)))
}

/** scale exp(-s) A activity, view by view. */
async function* attenuatedViews(
  backend: Backend,
  { geometry, rebin }: Timing,
  activity: ImageField,
  attenuationSinogram: Float32Array,
  scale = 1,
): AsyncGenerator<{ view: number; trues: Float32Array }> {
  const [views, radialBins] = [geometry.viewAnglesRad.length, geometry.radialOffsetsMm.length]
  const [length, blockViews] = [viewLength(geometry), viewsPerBlock(geometry)]

  function attenuate(trues: Float32Array, view: number): void {
    const tofBins = trues.length / geometry.planes / radialBins
    for (let plane = 0, at = 0; plane < geometry.planes; plane++) {
      for (let radial = 0; radial < radialBins; radial++) {
        const factor = scale * Math.exp(-attenuationSinogram[(plane * views + view) * radialBins + radial])
        for (let bin = 0; bin < tofBins; bin++) trues[at++] *= factor
      }
    }
  }

  for (let first = 0; first < views; first += blockViews) {
    const count = Math.min(blockViews, views - first)
    const block = await backend.projectTof(activity, first, count)
    for (let offset = 0; offset < count; offset++) {
      const trues = rebin(block.subarray(offset * length, (offset + 1) * length))
      attenuate(trues, first + offset)
      yield { view: first + offset, trues }
    }
  }
}
