// What is simulated and what is reconstructed from it. Nothing here computes.
import type { PaperLength, SuiteName } from '../../src-shared/results/paper'
import { type MethodName, methodTitle } from '../../src-shared/settings/reconstruction'
import type { SimulationSettings } from '../../src-shared/settings/simulation'

export interface Scan {
  id: string
  settings: Partial<SimulationSettings>
  /** The counts follow from this and the noise-free scan. */
  noise?: { snrDb: number; clean: Scan }
}

export type CtName = 'true' | 'shifted' | 'breathing'

export interface Run {
  id: string
  title: string
  scan: Scan
  method: MethodName
  givenTotal: boolean
  iterations: number
  subsets?: number
  ct?: CtName
}

/** One method in both forms. Without `sameScale`, that form is the published run's image scaled to the total. */
export interface Entry {
  title: string
  published: Run
  sameScale?: Run
}

const SEEDS = [1, 2, 3]
export const CT_SHIFT_MM = 12
export const CT_INHALE_MM = 20
export const COUNTS_PER_PLANE = 1e6

const NOISE_LEVELS = [
  { snrDb: 27.23, full: 1000, quick: 100 },
  { snrDb: 17.21, full: 700, quick: 70 },
  { snrDb: 7.25, full: 51, quick: 20 },
]

const TIMING_ERRORS = [
  { id: 'offset-20', title: 'offset +20 ps', settings: { tofOffsetError: 20 } },
  { id: 'offset-60', title: 'offset +60 ps', settings: { tofOffsetError: 60 } },
  { id: 'fwhm-wider', title: 'resolution 40 ps worse', settings: { tofFwhmError: 40 } },
  { id: 'fwhm-narrower', title: 'resolution 40 ps better', settings: { tofFwhmError: -40 } },
]

function cleanScan(phantom: SimulationSettings['phantom'], size: number): Scan {
  return { id: 'clean', settings: { phantom, scanner: `paper-${size}` } }
}

function runOf(scan: Scan, method: MethodName, givenTotal: boolean, iterations: number): Run {
  const id = `${scan.id}-${method}${givenTotal ? '-total' : ''}`
  const title = `${methodTitle(method)}${givenTotal && method !== 'mlaas' ? ' with the total' : ''}`
  return { id, title, scan, method, givenTotal, iterations }
}

/** A total only rescales MLACF's iterates, so it gets a second run only where their curve is drawn. */
function comparison(scan: Scan, iterations: number, { hasCurves }: { hasCurves: boolean }): Entry[] {
  return (['mlaas', 'mlacf', 'mlaa', 'mlaa-strong'] as const).map((method) => ({
    title: methodTitle(method),
    published: runOf(scan, method, method === 'mlaas', iterations),
    sameScale: method === 'mlacf' && !hasCurves ? undefined : runOf(scan, method, true, iterations),
  }))
}

export function convergenceRun(length: PaperLength): Run {
  const [size, iterations] = length === 'full' ? [256, 50_000] : [64, 1000]
  return runOf(cleanScan('torso', size), 'mlaas', true, iterations)
}

export function noiseFreeEntries(suite: '1' | '2', length: PaperLength): Entry[] {
  const [size, iterations] = length === 'quick' ? [64, 300] : suite === '1' ? [128, 20_000] : [64, 10_000]
  return comparison(cleanScan(suite === '1' ? 'nema' : 'synthetic', size), iterations, { hasCurves: true })
}

export function noiseLevels(length: PaperLength): { snrDb: number; bySeed: Entry[][] }[] {
  const clean = cleanScan('nema', length === 'full' ? 128 : 64)
  return NOISE_LEVELS.map(({ snrDb, ...iterations }) => ({
    snrDb,
    bySeed: SEEDS.slice(0, length === 'full' ? undefined : 1).map((seed) => {
      const id = `${Math.round(snrDb)}db-seed${seed}`
      const scan = { id, settings: { ...clean.settings, seed }, noise: { snrDb, clean } }
      return comparison(scan, iterations[length], { hasCurves: false })
    }),
  }))
}

export function mismatchEntries(length: PaperLength): { ct: Entry[]; timing: Entry[] } {
  // The full stack reaches the lesion in the liver, and the quick one the liver's dome.
  const [planes, iterations] = length === 'full' ? [45, 15] : [23, 4]
  const settings = { phantom: 'torso', scanner: 'planar', planes, counts: planes * COUNTS_PER_PLANE } as const
  const scan = { id: 'torso', settings }
  const osem = (title: string, ct?: CtName): Entry => ({
    title,
    published: { ...runOf(scan, 'osem', false, iterations), id: `torso-osem-${ct ?? 'none'}`, title, subsets: 4, ct },
  })
  const mlaas = (title: string, from: Scan): Entry => {
    const run = { ...runOf(from, 'mlaas', true, iterations), title, subsets: 4 }
    return { title, published: run, sameScale: run }
  }
  return {
    ct: [
      osem('OSEM, true map', 'true'),
      osem('OSEM, shifted CT', 'shifted'),
      osem('OSEM, breathing mismatch', 'breathing'),
      osem('OSEM, no correction'),
      mlaas('MLAAS', scan),
    ],
    timing: TIMING_ERRORS.map((error) =>
      mlaas(`MLAAS, ${error.title}`, { id: error.id, settings: { ...settings, ...error.settings } }),
    ),
  }
}

/** Each run of a suite, once. */
export function runsOf(suite: SuiteName, length: PaperLength): Run[] {
  if (suite === 'convergence') return [convergenceRun(length)]
  const entries =
    suite === 'mismatch'
      ? Object.values(mismatchEntries(length)).flat()
      : suite === '3'
        ? noiseLevels(length).flatMap(({ bySeed }) => bySeed.flat())
        : noiseFreeEntries(suite, length)
  const runs = entries.flatMap(({ published, sameScale = published }) => [published, sameScale])
  return [...new Map(runs.map((run) => [run.id, run])).values()]
}
