// Measures results and other images as the window does, into tables and one page.
import { writeFile } from 'node:fs/promises'
import { basename, isAbsolute, join, resolve } from 'node:path'
import { PNG } from 'pngjs'
import { InputError } from '../../src-shared/errors'
import {
  type Analysis,
  analysisWarnings,
  biasOverview,
  biasTable,
  regionTable,
  type Subject,
} from '../../src-shared/measure/analysis'
import { curveTable, kineticsTable } from '../../src-shared/measure/curves'
import { KINETIC_UNITS } from '../../src-shared/measure/kinetics'
import { nemaDiscs, nemaTable } from '../../src-shared/measure/nema'
import { nemaLayout } from '../../src-shared/measure/nema-layout'
import { withSuvOf } from '../../src-shared/measure/suv'
import { freeName } from '../../src-shared/project/project'
import { withCaveats } from '../../src-shared/results/caveats'
import { type Comparison, comparisonTable } from '../../src-shared/results/comparison'
import { type Cell, csvText } from '../../src-shared/results/csv'
import { reportHtml, type ReportContents } from '../../src-shared/results/html-report'
import { MEAN_FILE, type Report, RESULT_FILES } from '../../src-shared/results/report'
import { muFromHounsfield, perCmFactor } from '../../src-shared/scan/hounsfield'
import { upright } from '../../src-shared/scan/upright'
import { rangeOf, type Volume } from '../../src-shared/scan/volume'
import type { MeasuringSettings } from '../../src-shared/settings/measuring'
import { settingsAt, settingsText } from '../../src-shared/settings/wording'
import type { JobControl } from '../control'
import { suvFactsOf } from '../formats/describe'
import { isFile } from '../formats/bytes/files'
import { writeNifti } from '../formats/nifti/write'
import { openImage } from '../formats/open'
import { activityFileIn, type FrameInput, framesAt, meanOf } from '../formats/series'
import type { ImageInput } from '../formats/types'
import { requireMuPerCm } from '../study/units'
import { type Dynamics, dynamicsOf, modellingOf } from './dynamics'
import { notesOf } from './notes'
import { readReport } from './read'
import { nameOf, readRegions } from './regions'
import { placed, type Site, siteOf } from './site'

export const REPORT_PAGE = 'comparison.html'

type Noted = Subject & ReportContents['notes'][0] & { series?: FrameInput[]; frameOfReference?: string }

const fileName = (path: string): string => (/\.(?!dcm|ima|zip)[a-z]\w{0,4}$/i.test(path) ? basename(path) : 'a series')

/** A warning may name a file by the whole of its path, or by the end of it. */
function withoutPaths(warning: string, { settings }: Report): string {
  const paths = Object.values(settings).filter((value) => typeof value === 'string' && isAbsolute(value)) as string[]
  const escape = (text: string): string => text.replace(/[^\w]/g, '\\$&')
  const patternOf = (path: string): RegExp =>
    new RegExp(`${escape(path)}|(?<!\\S)(\\S*[/\\\\])?${escape(basename(path))}(?![\\w-])`, 'g')
  return paths.reduce((text, path) => text.replace(patternOf(path), () => fileName(path)), warning)
}

/** Of a dynamic series: its mean, and its frames. */
async function activityAt(path: string): Promise<{ image: ImageInput; series?: FrameInput[] }> {
  const [series, own] = [await framesAt(path), await activityFileIn(path)]
  return {
    series,
    image: series && !own.endsWith(MEAN_FILE) ? meanOf(series) : await openImage(isFile(own) ? own : path, 'PT'),
  }
}

/** That of the first of these that says where it lies. */
async function firstSite(paths: (string | undefined)[]): Promise<Site> {
  for (const path of paths.filter((path) => path !== undefined)) {
    const { positioned, grid } = (await activityAt(path)).image
    if (positioned) return siteOf(grid, isFile(join(path, RESULT_FILES.report)) ? readReport(path) : undefined)
  }
  return {}
}

async function mapIn(image: ImageInput, site: Site): Promise<Pick<Noted, 'muPerCm' | 'warnings'>> {
  const volume = placed(image, await image.read(), site)
  if (image.modality === 'CT' || rangeOf(volume.values)[0] < -500) {
    const { muPerCm, warnings } = muFromHounsfield(volume.values, image.tubeVoltageKv ?? 120)
    return { muPerCm: upright({ ...volume, values: muPerCm }), warnings }
  }
  const values = volume.values.map((mu) => mu * perCmFactor(image))
  requireMuPerCm(values, image.path, '')
  return { muPerCm: upright({ ...volume, values }), warnings: [] }
}

/** A result's folder, a simulation's truth, or one image. */
async function subjectAt(path: string, site: Site, name?: string): Promise<Noted> {
  const inFolder = (file: string): string | undefined => (isFile(join(path, file)) ? join(path, file) : undefined)
  const [activity, map] = [inFolder(RESULT_FILES.activity), inFolder(RESULT_FILES.attenuationMap)]
  const { image, series } = await activityAt(path)
  if (image.modality === 'CT') throw new InputError(`${path} is a CT, and no activity. Give it as --reference-mu.`)
  const [volume, report] = [
    placed(image, await image.read(), site),
    inFolder(RESULT_FILES.report) ? readReport(path) : undefined,
  ]
  const notes = report && (await notesOf(path, report))
  return {
    ...(map && (await mapIn(await openImage(map), site))),
    name: name ?? (activity ? basename(resolve(path)) : nameOf(image)),
    activity: upright(volume),
    units: image.units,
    dosing: image.dosing,
    ...(await suvFactsOf(image)),
    settings: report
      ? withCaveats(
          settingsText(settingsAt(report.settings, report.iterations), fileName, report.chosen),
          notes?.caveats ?? [],
        )
      : image.format,
    iteration: report?.iterations,
    doubt: image.dosing?.doubt ?? (report?.interrupted ? 'stopped early' : undefined),
    warnings: report?.warnings.map((warning) => withoutPaths(warning, report)) ?? [],
    ...notes,
    series,
    frameOfReference: image.frameOfReference,
  }
}

/** Shows the faults that it can before any run. */
export async function checkReferences(settings: MeasuringSettings): Promise<void> {
  const { reference, referenceMu, labels, weight, dose, bloodRegion } = settings
  modellingOf(settings)
  if (bloodRegion && !labels) throw new InputError('--blood-region is one of the --labels. Give those.')
  if (!weight !== !dose) throw new InputError('An SUV needs both --weight and --dose.')
  await firstSite([reference])
  if (referenceMu) await openImage(referenceMu)
}

async function openReferences({ reference, referenceMu }: MeasuringSettings, site: Site) {
  const activity = reference ? await subjectAt(reference, site) : undefined
  const mapImage = referenceMu ? await openImage(referenceMu) : undefined
  const map = mapImage && {
    name: nameOf(mapImage),
    mapName: nameOf(mapImage),
    settings: mapImage.format,
    ...(await mapIn(mapImage, site)),
  }
  return { activity: activity && map ? { ...activity, muPerCm: undefined } : activity, map }
}

function png(rgba: Uint8ClampedArray, width: number, height: number): string {
  const bytes = PNG.sync.write({ width, height, data: Buffer.from(rgba.buffer) })
  return `data:image/png;base64,${bytes.toString('base64')}`
}

export interface Measured {
  /** For the terminal. */
  tables: { title: string; rows: Cell[][] }[]
  files: string[]
  /** What each CSV holds, by its name. */
  csv: Record<string, Cell[][]>
}

export interface Measuring {
  title: string
  images: { path: string; name?: string }[]
  settings: MeasuringSettings
  comparisons?: Comparison[]
}

export async function measureInto(
  folder: string,
  { title, images, settings, comparisons = [] }: Measuring,
  control: JobControl,
): Promise<Measured> {
  await checkReferences(settings)
  const site = await firstSite([...images.map(({ path }) => path), settings.reference])
  const { activity, map } = await openReferences(settings, site)
  const own: Noted[] = []
  // To name a reference is to say that it is of the same exam.
  for (const { path, name } of images) own.push(withSuvOf(await subjectAt(path, site, name), activity))
  const subjects: Noted[] = [activity, map, ...own].filter((subject) => subject !== undefined)
  for (const subject of subjects)
    subject.name = freeName(subject.name, (name) =>
      subjects.slice(0, subjects.indexOf(subject)).some((other) => other.name === name),
    )
  const areas = await readRegions(settings.labels ?? [], {
    place: (image, volume) => placed(image, volume, site),
    frames: subjects.map(({ frameOfReference }) => frameOfReference),
    warn: control.warn,
  })
  const references = { activity, muPerCm: map ?? (activity?.muPerCm && activity) }
  const anatomy = activity && subjects.find(({ muPerCm }) => muPerCm)
  const analysis: Analysis = { subjects, references, anatomy, areas, dose: settings }
  for (const warning of analysisWarnings(analysis)) control.warn?.(warning)

  const measured: Measured = { tables: [], files: [], csv: {} }
  async function write(file: string, text: string): Promise<void> {
    await writeFile(join(folder, file), text)
    measured.files.push(file)
  }
  const writeCsv = (file: string, rows: Cell[][]): Promise<void> => write(file, csvText((measured.csv[file] = rows)))
  async function table(
    file: string,
    heading: string,
    rows: Cell[][],
    shown = rows.map((row) => row.slice(0, rows[0].includes('Settings') ? rows[0].indexOf('Settings') : -1)),
  ): Promise<void> {
    await writeCsv(file, rows)
    measured.tables.push({ title: heading, rows: shown })
  }
  if (activity)
    await table(
      'bias.csv',
      `Bias against ${activity.name}`,
      biasTable(analysis, 'activity'),
      biasOverview(analysis, 'activity'),
    )
  if (areas.length > 0) await table('regions.csv', 'Regions', regionTable(analysis, 'activity'))
  const modelling = modellingOf(settings)
  const dynamics: Dynamics[] = []
  for (const { series, name, ...known } of subjects) {
    if (!series) continue
    const { images, ...found } = await dynamicsOf({ ...known, name, dose: settings }, series, areas, modelling)
    dynamics.push(found)
    for (const [kind, image] of Object.entries(images ?? {}) as ['ki' | 'volume', Volume][]) {
      const stem = name.replace(/\.nii(\.gz)?$/i, '').replace(/[^\p{L}\p{N}]+/gu, '-')
      const file = `${freeName(`${kind}-${stem}`, (own) => measured.files.includes(`${own}.nii.gz`))}.nii.gz`
      await writeNifti(join(folder, file), image, `units: ${KINETIC_UNITS[kind]}`)
      measured.files.push(file)
    }
  }
  if (modelling && dynamics.length === 0)
    throw new InputError('An input is for a dynamic series, and none of the images is one with times.')
  if (dynamics.length > 0) await writeCsv('curves.csv', curveTable(dynamics.map(({ curves }) => curves)))
  const fits = dynamics.flatMap(({ curves, fitted }) => (fitted ? { curves, fitted } : []))
  for (const warning of new Set(fits.flatMap(({ fitted }) => fitted.warnings))) control.warn?.(warning)
  const kinetics = fits.length > 0 ? kineticsTable(fits) : undefined
  if (kinetics)
    await table(
      'kinetics.csv',
      `Kinetics, from ${fits[0].fitted.from}`,
      kinetics,
      kinetics.map((row) => row.slice(0, 5)),
    )
  let nema: Cell[][] | undefined
  if (settings.nemaRatio) {
    try {
      const layout = nemaLayout((activity ?? own[0]).activity as Volume)
      await table('nema.csv', 'NEMA image quality', (nema = nemaTable(subjects, layout, settings.nemaRatio)))
      const discs = nemaDiscs(layout).map(({ name, diameterMm, centreMm }) => [name, diameterMm, ...centreMm])
      await writeCsv('nema-regions.csv', [['Region', 'Diameter (mm)', 'x (mm)', 'y (mm)', 'z (mm)'], ...discs])
    } catch (error) {
      // The runs of a comparison must not be lost over it.
      if (comparisons.length === 0 || !(error instanceof InputError)) throw error
      control.warn?.(error.message)
    }
  }
  const metrics = comparisons.map(({ form, rows }) => ({
    form: form.text + (rows[0].report.metrics.activity ? ' Errors are against the truth.' : ''),
    rows: comparisonTable(rows),
  }))
  await write(REPORT_PAGE, reportHtml({ title, analysis, metrics, nema, kinetics, notes: subjects, png }))
  return measured
}
