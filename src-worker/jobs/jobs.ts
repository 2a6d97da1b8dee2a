import type { EventsDescription } from '../../src-shared/project/events'
import { describeEvents } from '../formats/events/summary'
import { importEvents } from '../project/import-events'
import type { Description } from '../../src-shared/project/description'
import type { Report } from '../../src-shared/results/report'
import { headerOf, readWhole, shapeOf } from '../../src-shared/scan/sinogram'
import type { Volume } from '../../src-shared/scan/volume'
import type { BackendSettings, PluginInfo, ReconstructionSettings } from '../../src-shared/settings/reconstruction'
import type { SimulationSettings } from '../../src-shared/settings/simulation'
import type { JobControl } from '../control'
import { hire } from '../crew/crew'
import { product } from '../formats/bytes/numbers'
import { describeInput } from '../formats/describe'
import { choiceName, openAll, openInput, readWithUnits } from '../formats/open'
import { requireMemory } from '../memory'
import { paper } from '../paper/paper'
import { projectMap, regionMask, sinogramPlane } from '../project/derived'
import { importDescribed } from '../project/import-described'
import { importFiles } from '../project/import-files'
import { runInProject } from '../project/run'
import { convertInto } from '../results/export/convert'
import { measureInto } from '../results/measure'
import { refineInto } from '../results/refine'
import { benchLine } from '../run/bench'
import { compareInto } from '../run/compare'
import { loadedPlugins } from '../run/methods'
import { backProject, forwardProject } from '../run/projector'
import { reconstructInto } from '../run/reconstruct'
import type { ObjectSettings } from '../simulation/open-object'
import { simulateInto, type SimulationResult } from '../simulation/scan-folder'
import { checkPlan } from '../sweep/check-plan'
import { collectSweep } from '../sweep/collect'
import { surveyExams } from '../sweep/exam-contents'
import { reconstructCase } from '../sweep/reconstruct-case'

/** One description for each data set at the path. */
async function describe(
  path: string,
): Promise<{ found: ((Description | EventsDescription) & { choice: string; name: string })[]; faults: string[] }> {
  const { root, inputs, faults } = await openAll(path)
  const found = []
  for (const [n, input] of inputs.entries()) {
    found.push({
      ...(await (input.kind === 'events' ? describeEvents(input) : describeInput(input))),
      choice: inputs.length > 1 ? `${root}#${n + 1}` : path,
      name: choiceName(root, input),
    })
  }
  return { found, faults }
}

/** All values of an input, with its grid or its header. */
async function read(path: string, control: JobControl): Promise<Volume | { shape: number[]; values: Float32Array }> {
  const input = await openInput(path)
  for (const warning of input.warnings) control.warn?.(warning)
  if (input.kind === 'image') return readWithUnits(input)
  if (input.kind === 'array') return { shape: input.shape, values: await input.read() }
  requireMemory(8 * product(shapeOf(input)), `Reading ${path}`)
  return { ...headerOf(input), shape: shapeOf(input), values: readWhole(input) }
}

async function simulate(
  folder: string,
  settings: SimulationSettings & ObjectSettings & BackendSettings,
  control: JobControl,
): Promise<SimulationResult> {
  // The same seed must give the same counts on every machine, which a GPU's rounding would not.
  const backend = settings.backend === 'auto' ? 'cpu' : settings.backend
  await hire(settings.threads)
  return simulateInto(folder, settings, { ...settings, backend }, (done, total) =>
    control.progress?.({ stage: 'Simulating', done, total }),
  )
}

function reconstruct(
  folder: string,
  input: string,
  settings: ReconstructionSettings,
  control: JobControl,
): Promise<Report> {
  return reconstructInto(folder, input, settings, control)
}

/** What a job thread can be asked to do. Arguments and results are plain data; the control comes last. */
export const JOBS = {
  describe,
  read,
  simulate,
  reconstruct,
  compare: compareInto,
  measure: measureInto,
  convert: convertInto,
  paper,
  bench: benchLine,
  checkPlan,
  listPlugins: async (): Promise<PluginInfo[]> => loadedPlugins(),
  forwardProject,
  backProject,
  collectSweep,
  surveyExams,
  reconstructCase,
  refine: refineInto,
  importFiles,
  importDescribed,
  importEvents,
  runInProject,
  sinogramPlane,
  projectMap,
  regionMask,
}

export type JobName = keyof typeof JOBS
type WithoutControl<All> = All extends [...infer Rest, infer Last]
  ? keyof JobControl extends keyof Last
    ? Rest
    : All
  : All
export type JobArguments<Name extends JobName> = WithoutControl<Required<Parameters<(typeof JOBS)[Name]>>>
export type JobResult<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]>>
