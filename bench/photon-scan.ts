// Runs photon-scan, a separate program that follows photons through real bodies and judges what is made of them.
import { execFile } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { promisify } from 'node:util'
import { type STRANGERS, writeMoved, writeStranger } from './real/strangers'

export const PYTHON = '/usr/bin/python3'

const PHANTOMS = ['cylinder', 'nema']

/** Those of bench/real/stand-ins.py. */
export const LAYOUTS = ['discovery-mi', 'castor-list', 'castor-histogram', 'bic-mac']

export interface ScanRecipe {
  /** A folder of data/patients, or one of photon-scan's phantoms. */
  body: string
  /** From the head. The middle one without it. */
  slice?: number
  scanner: 'small' | 'standard'
  prompts: number
  seed?: number
  /** The depth of the crystals in mm. Without it they are thin, and absorb all. */
  crystals?: number
  uptake?: 'flat' | 'bone' | 'organ'
  nuclide?: 'Ga-68' | 'Rb-82'
  /** One of photon-scan's changes to the body. */
  change?: 'arms' | 'large' | 'child'
  /** What is put into the body, or in its place. */
  stranger?: keyof typeof STRANGERS
  /** An exam of so many, from `slice` towards the feet, in Bq/ml. `prompts` are the first bed's. */
  beds?: number
  /** The body lies 8 mm further to its left. */
  isMoved?: boolean
  /** A list of eight frames, in Bq/ml. `prompts` are the last one's. */
  isDynamic?: boolean
  /** Also writes the right map and four wrong ones, into the folder maps. */
  hasMaps?: boolean
  /** Also writes events.npy. */
  hasEvents?: boolean
  /** Block clocks that spread by 60 ps, and a resolution 40 ps worse than stated. */
  hasWrongTiming?: boolean
}

/** Shares of the truth: the bias of the total, the RMS bias of 28 mm cubes, and the L2 errors of activity and map. */
export interface Score {
  total: number
  regions: number
  error: number
  mu: number
  /** The bias of the sum of each 40 mm, from the head. */
  slabs: number[]
}

const SCORE = `import sys, json, pathlib
sys.path.insert(0, sys.argv[1])
from judge import END_SLICES, binary_dilation, read_nifti, read_truth, score
scan, result = map(pathlib.Path, sys.argv[2:])
body = binary_dilation(read_truth(scan / "truth/mu.hv") > .015, iterations=2)
found, true = ((values * body).sum((1, 2))[END_SLICES:-END_SLICES]
               for values in (read_nifti(result / "activity.nii.gz")[0], read_truth(scan / "truth/activity.hv")))
slabs = [found[z:z + 10].sum() / true[z:z + 10].sum() - 1 for z in range(0, len(true) - 9, 10)]
print(json.dumps({**score(scan, result), "slabs": slabs}))`

const FRAME_SCORES = `import sys, json, pathlib
sys.path.insert(0, sys.argv[1])
from judge import score
print(json.dumps([score(*map(pathlib.Path, sys.argv[2:]), frame) for frame in range(1, 9)]))`

const SPLICE = `import sys, numpy as np
early, late, ms = np.load(sys.argv[1]), np.load(sys.argv[2]), 1000 * float(sys.argv[3])
np.save(sys.argv[4], np.concatenate([early[early["timeMs"] < ms], late[late["timeMs"] >= ms]]))`

export const FRAMES = '2x10,20,40,60,120,180,300'

/** Writes one list's events up to a time, and another's from then on. */
export async function splice(early: string, late: string, seconds: number, to: string): Promise<void> {
  await python('-c', SPLICE, early, late, String(seconds), to)
}

async function python(...parameters: string[]): Promise<string> {
  return (await promisify(execFile)(PYTHON, ['-B', ...parameters])).stdout
}

export class PhotonScan {
  /** `shared` holds photon-scan and data/patients. */
  constructor(private readonly shared: string) {}

  /** Unless the folder holds a scan already. */
  async make(recipe: ScanRecipe, folder: string): Promise<void> {
    const { body, slice, scanner, prompts, seed, crystals, uptake, nuclide, change, stranger, beds } = recipe
    if (existsSync(join(folder, 'truth/counts.json')) && (!recipe.hasMaps || existsSync(join(folder, 'maps')))) return
    const flags = Object.entries({
      slice,
      scanner,
      prompts,
      seed,
      crystals,
      uptake,
      nuclide,
      beds,
      output: folder,
    }).flatMap(([name, value]) => (value === undefined ? [] : [`--${name}`, String(value)]))
    if (recipe.hasMaps) flags.push('--maps')
    if (recipe.isDynamic) flags.push('--dynamic')
    if (recipe.hasEvents) flags.push('--list-mode')
    if (recipe.hasWrongTiming) flags.push('--block-offsets', '60', '--fwhm-error', '40')
    const [patient, changed] = [resolve(this.shared, 'data/patients', body), `${folder}-body`]
    const object = PHANTOMS.includes(body) ? [body] : change && [change, patient]
    if (object) await python(join(this.shared, 'photon-scan/objects.py'), ...object, '-o', changed)
    if (recipe.isMoved) await writeMoved(patient, changed)
    if (stranger) await writeStranger(stranger, patient, slice ?? 0, changed)
    await python(
      join(this.shared, `photon-scan/${beds || recipe.isDynamic ? 'exam' : 'scan'}.py`),
      object || stranger || recipe.isMoved ? changed : patient,
      ...flags,
    )
  }

  /** A scan with events as each public data set would hold it, in a folder for each. */
  async layOut({ scanner }: ScanRecipe, scan: string, folder: string): Promise<void> {
    await python('bench/real/stand-ins.py', join(this.shared, 'photon-scan'), scanner, scan, folder, ...LAYOUTS)
  }

  async judgeFrames(scan: string, result: string): Promise<Omit<Score, 'slabs'>[]> {
    return JSON.parse(await python('-c', FRAME_SCORES, join(this.shared, 'photon-scan'), scan, result)) as Score[]
  }

  async judge(scan: string, result: string): Promise<Score> {
    return JSON.parse(await python('-c', SCORE, join(this.shared, 'photon-scan'), scan, result)) as Score
  }
}

export function trueCounts(scan: string): Record<'prompts' | 'trues' | 'scatter' | 'randoms', number> {
  return JSON.parse(readFileSync(join(scan, 'truth/counts.json'), 'utf8'))
}
