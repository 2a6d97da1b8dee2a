// Maps that are wrong in common ways: as OSEM takes them, and repaired.
import { join } from 'node:path'
import { printTable } from '../../src-main/cli/terminal'
import { resample } from '../../src-shared/scan/resample'
import { sumOf } from '../../src-shared/scan/volume'
import { formatPercent } from '../../src-shared/text'
import { openImage } from '../../src-worker/formats/open'
import type { ScanRecipe } from '../photon-scan'
import { type Judged, nameOf, type Runs } from './runs'
import { DOME, FAINT, MAPPED } from './scans'
import { DOME_ACTIVITY } from './strangers'

const MAPS = ['right', 'breath', 'shifted', 'truncated', 'dixon']
const signed = (share: number): string => `${share > 0 ? '+' : ''}${formatPercent(share)}`

async function lesionIn({ scan, result }: Judged): Promise<number> {
  const [truth, image] = await Promise.all(
    [join(scan, 'truth/activity.hv'), join(result, 'activity.nii.gz')].map(async (path) =>
      (await openImage(path)).read(),
    ),
  )
  return sumOf(resample(image, truth.grid).values.filter((_, voxel) => truth.values[voxel] === DOME_ACTIVITY))
}

export async function printMaps(runs: Runs, only: RegExp): Promise<void> {
  const rows = [['Scan', 'Map', 'total', 'stated', 'over CT', 'time', 'as given: total', 'warned', 'found']]
  async function addRow(recipe: ScanRecipe, map?: string, mapOf?: ScanRecipe): Promise<void> {
    const [run, without, best] = [
      await runs.of(recipe, 'No CT', map, mapOf),
      await runs.of(recipe, 'No CT'),
      await runs.of(recipe, 'OSEM'),
    ]
    const given = !map || mapOf ? undefined : map === 'right' ? best : await runs.of(recipe, 'OSEM', map)
    const isWarned = given?.report.warnings.some((warning) => warning.includes('--prior-mu'))
    rows.push([
      nameOf(recipe),
      mapOf ? nameOf(mapOf) : (map ?? 'none'),
      signed(run.total),
      formatPercent(run.report.totalUncertainty ?? NaN),
      signed(run.regions - best.regions),
      (run.report.timings.totalSeconds / without.report.timings.totalSeconds).toFixed(2),
      ...(given ? [signed(given.total), isWarned ? 'yes' : 'no'] : ['', '']),
      run.report.repair?.faults.join('; ') ?? '',
    ])
    console.error(rows[rows.length - 1].join('  '))
  }
  for (const recipe of [...MAPPED, ...FAINT].filter((each) => only.test(nameOf(each)))) {
    const isHead = recipe.body.includes('head')
    const maps = FAINT.includes(recipe) ? ['shifted'] : MAPS.filter((map) => !isHead || map !== 'breath')
    for (const map of [undefined, ...maps]) await addRow(recipe, map)
    if (recipe === MAPPED[1]) await runs.of(MAPPED[0], 'No CT').then(() => addRow(recipe, 'right', MAPPED[0]))
  }
  printTable(rows)
  if (!only.test(nameOf(DOME))) return
  const best = await lesionIn(await runs.of(DOME, 'OSEM'))
  for (const [title, way] of [
    ['as given', 'OSEM'],
    ['repaired', 'No CT'],
  ] as const) {
    const found = await lesionIn(await runs.of(DOME, way, 'breath'))
    console.log(`A lesion at the liver's dome with the map of another breath, ${title}: ${signed(found / best - 1)}`)
  }
}
