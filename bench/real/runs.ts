// Makes a scan, reconstructs it in one of several ways, and has it judged.
import { existsSync, mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { type Report, RESULT_FILES } from '../../src-shared/results/report'
import { reconstructionSchema } from '../../src-shared/settings/reconstruction'
import { readReport } from '../../src-worker/results/read'
import { reconstructInto } from '../../src-worker/run/reconstruct'
import type { PhotonScan, ScanRecipe, Score } from '../photon-scan'
import { modelWithout } from './folds'

const [delayeds, background, hardwareMu, mu] = ['delayeds.hs', 'truth/background.hs', 'couch.hv', 'truth/mu.hv']
const FILES = {
  'No CT': { delayeds, hardwareMu },
  'Learned map': { delayeds, hardwareMu },
  'Given total': { delayeds, hardwareMu, totalFrom: 'truth/activity.hv' },
  'True background': { background, hardwareMu },
  'No couch': { delayeds },
  'Right map': { delayeds, hardwareMu, priorMu: mu },
  OSEM: { mu, delayeds },
}
export type Way = keyof typeof FILES
export type Judged = Score & { report: Report; scan: string; result: string }

export function nameOf(recipe: ScanRecipe): string {
  const { body, slice, scanner, prompts, seed, crystals, uptake, nuclide, change, stranger, hasWrongTiming } = recipe
  const kinds = [
    change,
    stranger,
    uptake,
    nuclide,
    crystals && 'deep',
    hasWrongTiming && 'timing',
    recipe.isDynamic && 'dynamic',
    recipe.isMoved && 'moved',
    recipe.beds && `beds-${recipe.beds}`,
  ]
  return [body, slice, scanner === 'standard' && scanner, ...kinds, prompts < 1e6 && `few-${seed ?? 1}`]
    .filter(Boolean)
    .join('-')
}

export class Runs {
  constructor(
    private readonly photons: PhotonScan,
    private readonly work: string,
    private readonly options: { resume?: boolean; threads?: number },
  ) {}

  /** `map` is repaired, or is OSEM's in the place of the true one. It is one of this scan's, or of the scan that is named. */
  async of(recipe: ScanRecipe, way: Way, map?: string, mapOf = recipe): Promise<Judged> {
    const scan = join(this.work, nameOf(recipe))
    const result = join(`${scan}-results`, [way, map, mapOf !== recipe && nameOf(mapOf)].filter(Boolean).join(', '))
    await this.photons.make(recipe, scan)
    if (!(this.options.resume && existsSync(join(result, RESULT_FILES.report)))) {
      mkdirSync(result, { recursive: true })
      if (way === 'Learned map') process.env.MLAAS_MODEL = modelWithout(recipe.body, `${scan}-results`)
      const files = Object.entries({ efficiency: 'efficiency.hs', gridLike: 'truth/activity.hv', ...FILES[way] })
        // An exam's beds find their own.
        .filter(([, file]) => !recipe.beds || file !== delayeds)
      const settings = reconstructionSchema.parse({
        ...Object.fromEntries(files.map(([key, file]) => [key, join(scan, file)])),
        ...(map && { [way === 'OSEM' ? 'mu' : 'priorMu']: join(this.work, nameOf(mapOf), `maps/${map}.hv`) }),
        method: way === 'OSEM' ? 'osem' : 'mlaas',
        learnedMap: way === 'Learned map' ? 'auto' : undefined,
        calibration: recipe.beds && 1,
        threads: this.options.threads,
      })
      await reconstructInto(result, recipe.beds ? scan : join(scan, 'prompts.hs'), settings)
    }
    return { scan, result, report: readReport(result), ...(await this.photons.judge(scan, result)) }
  }
}
