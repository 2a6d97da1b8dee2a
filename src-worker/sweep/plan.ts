import { basename, dirname, resolve } from 'node:path'
import { z } from 'zod'
import { InputError } from '../../src-shared/errors'
import { mapFiles, parseSettings } from '../../src-shared/settings/fields'
import { methodSchema, reconstructionSchema } from '../../src-shared/settings/reconstruction'
import { simulationSchema, type SimulationSettings } from '../../src-shared/settings/simulation'
import { formatCount } from '../../src-shared/text'
import { matchKeys, readJsonObject, validate } from '../formats/bytes/json-file'
import { examName, findExams } from './exam-folders'

export type Values = Record<string, string | number>

/** A simulation, a sinogram or a patient's exam. Its `settings` hold for all its cases. */
export interface PlanInput {
  name: string
  simulation?: SimulationSettings
  sinogram?: string
  truth?: string
  exam?: string
  /** Of an exam, in place of those in its folder. */
  ct?: string
  labels?: string[]
  settings: Values
}

/** Checked, with its defaults, and with absolute paths. */
export interface Plan {
  name: string
  inputs: PlanInput[]
  methods: string[]
  /** The method that the others are compared with, in the regions of exams. */
  reference?: string
  /** Each block multiplies out by itself. */
  settings: Record<string, (string | number)[]>[]
  counts: (number | null)[]
  seeds: number[]
  /** The checksums of the files that its methods come from, by method. Cases of a changed file must not be mixed in. */
  plugins?: Record<string, string>
}

/** In place of an image: the input's own true activity or, for `mu`, its true map. */
export const TRUTH = '@truth'

const MANUAL = 'docs/sweep.md'
const MOST_CASES = 100_000
const TAKE_TRUTH = ['totalFrom', 'mu', 'mask', 'gridLike']
const caseSchema = reconstructionSchema.omit({ method: true, truth: true, backend: true, threads: true })
const scanSchema = simulationSchema.omit({ counts: true, seed: true })

const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : [value])
const list = <Item>(item: z.ZodType<Item>): z.ZodType<Item[]> =>
  z.preprocess((value) => (value === undefined ? value : listOf(value)), z.array(item).min(1))
const object = z.record(z.string(), z.unknown())
const text = z.string().min(1)

const planSchema = z.object({
  name: text.optional(),
  inputs: list(object),
  methods: list(methodSchema).default(['mlaas']),
  reference: methodSchema.optional(),
  settings: list(object).default([{}]),
  counts: list(simulationSchema.shape.counts.unwrap().nullable()).default([null]),
  seeds: list(simulationSchema.shape.seed.unwrap()).default([1]),
})
const ownSchema = z.object({ name: text.optional(), settings: object.default({}) })
const measuredSchema = z.object({ sinogram: text, truth: text.optional() })
const examSchema = z.object({ exam: text, ct: text.optional(), labels: list(text).optional() })
const cohortSchema = z.object({ exams: list(text) })

function keysOf(where: string, json: Record<string, unknown>, ...schemas: z.ZodObject[]): Record<string, unknown> {
  const known = schemas.flatMap(({ shape }) => Object.keys(shape))
  const { matched, unknown } = matchKeys(where, json, known)
  if (unknown.length === 0) return matched
  throw new InputError(`${where} has no use for ${JSON.stringify(unknown[0])}. Its keys are ${known.join(', ')}.`)
}

function requireDistinct(where: string, values: unknown[], advice = 'Keep one.'): void {
  const repeated = values.find((value, n) => values.indexOf(value) < n)
  if (repeated !== undefined) throw new InputError(`${where} gives ${JSON.stringify(repeated)} twice. ${advice}`)
}

function settingOf(where: string, folder: string, key: string, value: unknown): string | number {
  parseSettings(caseSchema, { [key]: value }, () => `${where}: "${key}"`)
  if (value !== TRUTH) return mapFiles(caseSchema, { [key]: value } as Values, (file) => resolve(folder, file))[key]
  if (TAKE_TRUTH.includes(key)) return TRUTH
  throw new InputError(`${where}: "${key}" cannot be "${TRUTH}". Only ${TAKE_TRUTH.join(', ')} can.`)
}

function blockOf(where: string, folder: string, json: Record<string, unknown>): Plan['settings'][number] {
  const entries = Object.entries(keysOf(where, json, caseSchema)).sort(([a], [b]) => (a < b ? -1 : 1))
  return Object.fromEntries(
    entries.map(([key, given]) => {
      const values = listOf(given).map((value) => settingOf(where, folder, key, value))
      if (values.length === 0) throw new InputError(`${where}: "${key}" is an empty list. Give at least one value.`)
      requireDistinct(`${where}: "${key}"`, values)
      return [key, values]
    }),
  )
}

async function inputsOf(where: string, folder: string, json: Record<string, unknown>): Promise<PlanInput[]> {
  const kinds = { sinogram: measuredSchema, exam: examSchema, exams: cohortSchema }
  const keys = Object.keys(json).map((key) => key.toLowerCase())
  const [kind, schema = scanSchema] = Object.entries(kinds).find(([key]) => keys.includes(key)) ?? []
  const given = keysOf(where, json, kind === 'exams' ? ownSchema.omit({ name: true }) : ownSchema, schema)
  const pathOf = (file: string): string => resolve(folder, file)
  const own = validate(where, ownSchema, given, MANUAL)
  const settings = Object.fromEntries(
    Object.entries(keysOf(`${where}, settings`, own.settings, caseSchema)).map(([key, value]) => [
      key,
      settingOf(where, folder, key, value),
    ]),
  )
  if (kind === 'exams') {
    const exams = await findExams(validate(where, cohortSchema, given, MANUAL).exams.map(pathOf))
    return exams.map(({ name, path }) => ({ name, exam: path, settings }))
  }
  if (kind === 'exam') {
    const { exam, ct, labels } = validate(where, examSchema, given, MANUAL)
    const name = own.name ?? examName(pathOf(exam))
    return [{ name, exam: pathOf(exam), ct: ct && pathOf(ct), labels: labels?.map(pathOf), settings }]
  }
  if (kind === 'sinogram') {
    const { sinogram, truth } = validate(where, measuredSchema, given, MANUAL)
    return [{ name: own.name ?? sinogram, sinogram: pathOf(sinogram), truth: truth && pathOf(truth), settings }]
  }
  const scan = parseSettings(simulationSchema, given, (key) => `${where}: "${key}"`)
  const name = own.name ?? scan.phantom ?? scan.activity
  if (!name) throw new InputError(`${where} needs a "phantom", an "activity" image, a "sinogram" or an "exam".`)
  return [{ name, simulation: mapFiles(simulationSchema, scan, pathOf), settings }]
}

function requireFewEnough(path: string, { inputs, methods, settings, counts, seeds }: Plan): void {
  const scans = inputs.reduce((sum, { simulation }) => sum + (simulation ? counts.length * seeds.length : 1), 0)
  const sizes = settings.map((block) => Object.values(block).reduce((size, { length }) => size * length, 1))
  const cases = scans * methods.length * sizes.reduce((sum, size) => sum + size)
  if (cases <= MOST_CASES) return
  throw new InputError(
    `${path} makes ${formatCount(cases)} cases, and ${formatCount(MOST_CASES)} is the most. Split it.`,
  )
}

/** A plan's file, or what would be in one. */
export type PlanSource = string | Record<string, unknown>

export const titleOfPlan = (source: PlanSource): string => (typeof source === 'string' ? source : 'The sweep')

export async function readPlan(source: PlanSource): Promise<Plan> {
  const path = titleOfPlan(source)
  const [folder, json] = typeof source === 'string' ? [dirname(resolve(path)), readJsonObject(path)] : ['.', source]
  const given = validate(path, planSchema, keysOf(path, json, planSchema), MANUAL)
  const inputs: PlanInput[] = []
  for (const [n, input] of given.inputs.entries())
    inputs.push(...(await inputsOf(`${path}, input ${n + 1}`, folder, input)))
  const plan: Plan = {
    name: given.name ?? basename(path).replace(/\.json$/i, ''),
    inputs,
    methods: given.methods,
    reference: given.reference,
    settings: given.settings.map((block) => blockOf(`${path}, settings`, folder, block)),
    counts: given.counts,
    seeds: given.seeds,
  }
  if (plan.reference && !plan.methods.includes(plan.reference))
    throw new InputError(`${path} has the reference ${plan.reference}, which is none of its methods. Add it to them.`)
  requireFewEnough(path, plan)
  for (const key of ['methods', 'counts', 'seeds'] as const) requireDistinct(`${path}: "${key}"`, plan[key])
  const names = plan.inputs.map(({ name }) => name)
  requireDistinct(`${path}: "inputs"`, names, 'Give each input a "name" of its own.')
  for (const { name, settings } of plan.inputs) {
    const twice = Object.keys(settings).find((key) => plan.settings.some((block) => key in block))
    if (twice) throw new InputError(`${path} sets "${twice}" both for all inputs and for "${name}". Keep one.`)
  }
  if (!plan.inputs.some(({ simulation }) => simulation) && (plan.seeds.length > 1 || plan.counts.some(Boolean)))
    throw new InputError(`${path} has no simulated input, so "counts" and "seeds" would do nothing. Leave them out.`)
  return plan
}
