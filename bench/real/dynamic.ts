// Dynamic scans: the total of each frame, a head that moves, and what more frames cost.
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { printTable } from '../../src-main/cli/terminal'
import type { Report } from '../../src-shared/results/report'
import { reconstructionSchema } from '../../src-shared/settings/reconstruction'
import { formatPercent } from '../../src-shared/text'
import { reconstructInto } from '../../src-worker/run/reconstruct'
import { peakBytes } from '../command-memory'
import { FRAMES, type PhotonScan, type ScanRecipe, splice } from '../photon-scan'
import { nameOf } from './runs'
import { DYNAMIC, DYNAMIC_HEADS } from './scans'

const signed = (share: number): string => `${share > 0 ? '+' : ''}${formatPercent(share)}`
/** The first six frames lie before this. */
const MOVE_S = 260

export class DynamicRuns {
  constructor(
    private readonly photons: PhotonScan,
    private readonly work: string,
    private readonly only: RegExp,
    private readonly threads?: number,
  ) {}

  private async scanOf(recipe: ScanRecipe): Promise<string> {
    const scan = join(this.work, nameOf(recipe))
    await this.photons.make(recipe, scan)
    return scan
  }

  private async run(
    scan: string,
    name: string,
    own: object,
    list = join(scan, 'events.npy'),
  ): Promise<[string, Report]> {
    const result = join(`${scan}-results`, name)
    mkdirSync(result, { recursive: true })
    const files = {
      scannerLike: 'scanner.hs',
      efficiency: 'efficiency.hs',
      hardwareMu: 'couch.hv',
      gridLike: 'truth/activity.hv',
    }
    const paths = Object.fromEntries(Object.entries(files).map(([key, file]) => [key, join(scan, file)]))
    const settings = reconstructionSchema.parse({
      ...paths,
      frames: FRAMES,
      calibration: 1,
      threads: this.threads,
      ...own,
    })
    return [result, await reconstructInto(result, list, settings)]
  }

  async printFrames(): Promise<void> {
    const rows = [['Scan', 'Map', ...[1, 2, 3, 4, 5, 6, 7, 8].map(String), 'Spread', 'Regions, last', 'Moved']]
    for (const recipe of DYNAMIC.filter((recipe) => this.only.test(nameOf(recipe)))) {
      const scan = await this.scanOf(recipe)
      const ways = { None: {}, True: { method: 'osem', mu: join(scan, 'truth/mu.hv'), hardwareMu: undefined } }
      for (const [map, own] of Object.entries(ways)) {
        const [result, { frames = [] }] = await this.run(scan, map, own)
        const scores = await this.photons.judgeFrames(scan, result)
        const totals = scores.map(({ total }) => total)
        const rest = [Math.max(...totals) - Math.min(...totals), scores[7].regions].map((share) => formatPercent(share))
        rows.push([
          nameOf(recipe),
          map,
          ...totals.map(signed),
          ...rest,
          String(frames.filter(({ motion }) => motion).length),
        ])
        console.error(rows[rows.length - 1].join('  '))
      }
    }
    printTable(rows)
  }

  async printMotion(): Promise<void> {
    const rows = [['Scan', 'Moved by 8 mm', 'Named', 'Worst error, mm', 'Regions of frame 6: as it is', 'corrected']]
    for (const recipe of DYNAMIC_HEADS.filter((recipe) => this.only.test(nameOf(recipe)))) {
      const scan = await this.scanOf(recipe)
      // A slice further from the head is a head that lies further up.
      const ways: [string, ScanRecipe, number[]][] = [
        ['sideways', { ...recipe, isMoved: true }, [8, 0, 0]],
        ['axially', { ...recipe, slice: Number(recipe.slice) + 2 }, [0, 0, 8]],
      ]
      for (const [way, moved, trueMm] of ways) {
        const list = join(this.work, `${nameOf(moved)}-spliced.npy`)
        await splice(join(await this.scanOf(moved), 'events.npy'), join(scan, 'events.npy'), MOVE_S, list)
        // Each of photon-scan's scans has an efficiency of its own.
        const own = { efficiency: join(await this.scanOf(moved), 'efficiency.hs') }
        const runs = [
          await this.run(scan, way, own, list),
          await this.run(scan, `${way}, corrected`, { ...own, motion: 'correct' }, list),
        ]
        const { frames = [] } = runs[0][1]
        const errors = frames.map(({ startS, motion }) =>
          Math.hypot(...trueMm.map((mm, axis) => (motion?.shiftMm[axis] ?? 0) - (startS < MOVE_S ? mm : 0))),
        )
        const regions: string[] = []
        for (const [result] of runs)
          regions.push(formatPercent((await this.photons.judgeFrames(scan, result))[5].regions))
        const named = frames.flatMap(({ motion }, n) => (motion ? n + 1 : [])).join(' ')
        rows.push([nameOf(recipe), way, named, Math.max(...errors).toFixed(1), ...regions])
        console.error(rows[rows.length - 1].join('  '))
      }
    }
    printTable(rows)
  }

  /** Of the whole command. */
  async printCost(): Promise<void> {
    const scan = await this.scanOf(DYNAMIC[0])
    const flags = [
      '--scanner-like',
      join(scan, 'scanner.hs'),
      '--calibration',
      '1',
      ...(this.threads ? ['--threads', String(this.threads)] : []),
    ]
    const output = ['-o', join(`${scan}-results`, 'cost'), '--overwrite']
    const [one, eight, forty] = ['740', FRAMES, '40x18.5'].map((frames) => {
      const startMs = performance.now()
      const bytes = peakBytes('reconstruct', scan, '--frames', frames, ...flags, ...output)
      return { seconds: (performance.now() - startMs) / 1000, mib: bytes / 2 ** 20 }
    })
    printTable([
      ['Frames', '1', '8', '40', 'Ratio'],
      [
        'Seconds',
        ...[one, eight, forty].map(({ seconds }) => seconds.toFixed(1)),
        `${(eight.seconds / one.seconds).toFixed(2)}, 8 to 1`,
      ],
      [
        'Peak MiB',
        ...[one, eight, forty].map(({ mib }) => mib.toFixed(0)),
        `${(forty.mib / eight.mib).toFixed(2)}, 40 to 8`,
      ],
    ])
  }
}
