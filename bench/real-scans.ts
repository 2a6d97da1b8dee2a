// Scans of real bodies with scatter, randoms and a couch, reconstructed without their CT and beside OSEM with it.
import { Command } from 'commander'
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { printTable } from '../src-main/cli/terminal'
import { median } from '../src-shared/scan/volume'
import { reconstructionSchema } from '../src-shared/settings/reconstruction'
import { formatPercent } from '../src-shared/text'
import { reconstructInto } from '../src-worker/run/reconstruct'
import { PhotonScan, type ScanRecipe, trueCounts } from './photon-scan'

const options = new Command('npm run bench:real --')
  .option('--shared <folder>', 'Holds photon-scan and data/patients', '../shared')
  .option('--keep <folder>', 'Keeps the scans and results there, and uses the scans that it holds')
  .option('--only <text>', 'Only the scans whose name or group holds this')
  .option('--timing', 'The first seven scans with wrong timing, in place of the usual table')
  .parse()
  .opts<{ shared: string; keep?: string; only?: string; timing?: boolean }>()

const small = (body: string, slice: number): ScanRecipe => ({ body, slice, scanner: 'small', prompts: 6e6 })
const standard = (body: string, slice: number): ScanRecipe => ({ body, slice, scanner: 'standard', prompts: 3e7 })
/** The first scans are summed up in a median and a worst case. */
const SUMMED = 7
const GROUPS = {
  tuning: [
    ...[48, 85, 140].map((slice) => small('ccth-a01', slice)),
    ...[35, 130].map((slice) => small('acrin-016-derived', slice)),
    small('ct-flt-001', 50),
  ],
  'held out': [small('ct-4dlung-113', 35), small('ct-4dlung-113', 56)],
  standard: [standard('ccth-a01', 48), standard('acrin-016-derived', 130)],
  contrast: [small('ct-cmb-01068', 25), small('ct-crlm-1006', 35)],
}

const [delayeds, background, hardwareMu, mu] = ['delayeds.hs', 'truth/background.hs', 'couch.hv', 'truth/mu.hv']
const COLUMNS = {
  'No CT': { delayeds, hardwareMu },
  'True background': { background, hardwareMu },
  'No couch': { delayeds },
}

const photons = new PhotonScan(options.shared)
const work = options.keep ?? mkdtempSync(join(tmpdir(), 'mlaas-bench-'))

async function run(scan: string, name: string, files: Record<string, string>) {
  const result = join(`${scan}-results`, name)
  mkdirSync(result, { recursive: true })
  const paths = Object.entries({ efficiency: 'efficiency.hs', gridLike: 'truth/activity.hv', ...files })
  const settings = reconstructionSchema.parse({
    ...Object.fromEntries(paths.map(([key, file]) => [key, join(scan, file)])),
    method: files.mu ? 'osem' : 'mlaas',
  })
  const report = await reconstructInto(result, join(scan, 'prompts.hs'), settings)
  return { report, ...(await photons.judge(scan, result)) }
}

/** Total, regions and error ratio for each column. Then the bias of the scatter's sum, and that of OSEM with it. */
async function measure(scan: string): Promise<number[]> {
  const reference = await run(scan, 'OSEM', { mu, background })
  const runs = []
  for (const [name, files] of Object.entries(COLUMNS)) runs.push(await run(scan, name, files))
  const { corrections: { scatterFraction = 0, randomsFraction = 0 } = {}, totalCounts } = runs[0].report
  return [
    ...runs.flatMap(({ total, regions, error }) => [total, regions, error / reference.error]),
    (scatterFraction * (1 - randomsFraction) * totalCounts) / trueCounts(scan).scatter - 1,
    (await run(scan, 'OSEM with our scatter', { mu, delayeds })).total,
  ]
}

function cellsOf(figures: number[], plus = '+'): string[] {
  const bias = (share: number): string => `${share > 0 ? plus : ''}${formatPercent(share)}`
  const triples = Object.keys(COLUMNS).map((_, column) => figures.slice(3 * column))
  return [
    ...triples.map(([total, regions, ratio]) => `${bias(total)}, ${formatPercent(regions)}, ${ratio.toFixed(2)}`),
    ...figures.slice(-2).map(bias),
  ]
}

const nameOf = ({ body, slice, scanner }: ScanRecipe): string => `${body}-${slice}-${scanner}`
const scans = Object.entries(GROUPS).flatMap(([group, recipes]) => recipes.map((recipe) => ({ group, recipe })))
const isWanted = ({ group, recipe }: (typeof scans)[number]): boolean =>
  `${nameOf(recipe)} ${group}`.includes(options.only ?? '')

async function made(recipe: ScanRecipe): Promise<string> {
  const folder = join(work, nameOf(recipe) + (recipe.hasWrongTiming ? '-timing' : ''))
  await photons.make(recipe, folder)
  return folder
}

async function printAccuracy(): Promise<void> {
  const rows = [['Scan', 'Group', ...Object.keys(COLUMNS), 'Scatter', 'OSEM']]
  const seven: number[][] = []
  for (const { group, recipe } of scans.filter(isWanted)) {
    const figures = await measure(await made(recipe))
    rows.push([`${recipe.body} ${recipe.slice}`, group, ...cellsOf(figures)])
    console.error(rows[rows.length - 1].join('  '))
    if (options.only || seven.push(figures.map(Math.abs)) !== SUMMED) continue
    const columns = figures.map((_, column) => seven.map((row) => row[column]))
    const [middles, worsts] = [
      columns.map((all) => median(Float32Array.from(all))),
      columns.map((all) => Math.max(...all)),
    ]
    rows.push(['Median of these seven', '', ...cellsOf(middles, '')], ['Worst', '', ...cellsOf(worsts, '')])
  }
  console.log('Total, regions, and error over that of OSEM with the true map and background.')
  printTable(rows)
}

async function printTiming(): Promise<void> {
  const rows = [['Scan', 'Total', 'Regions', 'Resolution found (ps)']]
  for (const { recipe } of scans.slice(0, SUMMED).filter(isWanted)) {
    const scan = await made({ ...recipe, hasWrongTiming: true })
    const { total, regions, report } = await run(scan, 'No CT', COLUMNS['No CT'])
    const found = report.corrections?.timing?.fwhmPs.toFixed(0) ?? ''
    rows.push([`${recipe.body} ${recipe.slice}`, formatPercent(total), formatPercent(regions), found])
    console.error(rows[rows.length - 1].join('  '))
  }
  printTable(rows)
}

try {
  await (options.timing ? printTiming() : printAccuracy())
} finally {
  if (!options.keep) rmSync(work, { recursive: true })
}
