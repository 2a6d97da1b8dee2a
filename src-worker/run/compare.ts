import { mkdir, writeFile } from 'node:fs/promises'
import { basename, join, resolve } from 'node:path'
import { InputError } from '../../src-shared/errors'
import {
  type Comparison,
  type ComparisonSettings,
  FORM_TITLES,
  type FormName,
  formOf,
  hasTotal,
  labelledTable,
  settingsFor,
  WITHOUT_MAP,
} from '../../src-shared/results/comparison'
import { csvText } from '../../src-shared/results/csv'
import type { Report } from '../../src-shared/results/report'
import type { MeasuringSettings } from '../../src-shared/settings/measuring'
import { estimatesScale, methodTitle, type ReconstructionSettings } from '../../src-shared/settings/reconstruction'
import type { JobControl } from '../control'
import type { Fits } from '../corrections/run-fit'
import { type Measured, measureInto, type Measuring, checkReferences } from '../results/measure'
import { readRegions } from '../results/regions'
import { openStudyOrExam } from '../study/open-scan'
import { methodFor } from './methods'
import { reconstructInto } from './reconstruct'

/** A joint method that repairs a map is run without it too. `suffix` ends the name of a run's folder, and `note` its own. */
function variantsOf(own: ReconstructionSettings): { own: ReconstructionSettings; suffix: string; note: string }[] {
  if (!own.priorMu || own.method === 'osem') return [{ own, suffix: '', note: '' }]
  return [
    { own, suffix: '', note: ', map repaired' },
    { own: { ...own, ...WITHOUT_MAP }, suffix: '-without-map', note: ', without the map' },
  ]
}

/** Attenuation factors that come with the input fix OSEM's scale as a map does. Named in its settings, they keep a total from it. */
export async function withOwnFactors(
  input: string,
  settings: ComparisonSettings,
  { progress }: JobControl,
): Promise<ComparisonSettings> {
  const own = settingsFor('osem', settings)
  const areTaken = hasTotal(own) && (await openStudyOrExam(input, own, { progress })).settings.ctFactors
  return areTaken ? { ...settings, ctFactors: input } : settings
}

/**
 * Runs several methods on one sinogram, each into a folder of its name, and writes their figures as a table.
 * A second form repeats only the runs that it changes, into folders that end in its name.
 */
export async function compareInto(
  folder: string,
  input: string,
  methods: string[],
  forms: FormName[],
  { measuring = {}, ...given }: ComparisonSettings & { measuring?: MeasuringSettings },
  control: JobControl = {},
): Promise<(Comparison & { measured?: Measured })[]> {
  // A fault that only a later method meets must not cost the runs before it.
  for (const method of methods) methodFor({ ...given, method })
  const settings = methods.includes('osem') ? await withOwnFactors(input, given, control) : given
  for (const method of methods.slice(1))
    await openStudyOrExam(input, settingsFor(method, settings, forms[0]), { progress: control.progress })
  await checkReferences(measuring)
  await readRegions(measuring.labels ?? [])
  const images: Measuring['images'] = []
  const made = new Map<string, Report>()
  const fits: Fits = new Map()
  const isStopped = (): boolean => made.size > 0 && Boolean(control.shouldStop?.())
  const comparisons: Awaited<ReturnType<typeof compareInto>> = []
  for (const form of hasTotal(settings) || estimatesScale(settings) ? forms : forms.slice(0, 1)) {
    const rows: { name: string; report: Report }[] = []
    for (const { own, suffix, note } of methods.flatMap((method) => variantsOf(settingsFor(method, settings, form)))) {
      if (isStopped()) break
      const name = methodTitle(own.method) + note
      let report = made.get(JSON.stringify(own))
      if (!report) {
        const target = join(folder, own.method + suffix + (form === forms[0] ? '' : `-${form}`))
        await mkdir(target)
        report = await reconstructInto(target, input, own, control, undefined, fits)
        made.set(JSON.stringify(own), report)
        images.push({ path: target, name: name + (form === forms[0] ? '' : `, ${FORM_TITLES[form].toLowerCase()}`) })
      }
      rows.push({ name, report })
    }
    if (rows.length === 0) break
    comparisons.push({
      form: formOf(
        rows.map(({ report }) => report.settings),
        form,
      ),
      rows,
    })
  }
  await writeFile(join(folder, 'comparison.csv'), csvText(labelledTable(comparisons)))
  const [title, { truth, truthMu }] = [`Comparison on ${basename(resolve(input))}`, settings]
  const against = measuring.reference
    ? measuring
    : { ...measuring, reference: truth, referenceMu: measuring.referenceMu ?? truthMu }
  const measured = await measureInto(folder, { title, images, settings: against, comparisons }, control).catch(
    (error: unknown) => {
      // The runs must not be lost over it.
      if (!(error instanceof InputError)) throw error
      control.warn?.(`Nothing is measured: ${error.message}`)
      return measureInto(folder, { title, images, settings: {}, comparisons }, control)
    },
  )
  return comparisons.with(-1, { ...comparisons[comparisons.length - 1], measured })
}
