import { modelSchema } from '../formats/arrays/sinogram-json'
import { join } from 'node:path'
import { z } from 'zod'
import { InputError, messageOf } from '../../src-shared/errors'
import { MEAN_FILE, type Report, REPORT_FORMAT_VERSION, RESULT_FILES } from '../../src-shared/results/report'
import { dosingSchema } from '../../src-shared/scan/dosing'
import { frameTimeSchema } from '../../src-shared/scan/frames'
import { sinogramShape } from '../../src-shared/scan/scanner'
import { type Grid, sameGrid } from '../../src-shared/scan/volume'
import { reconstructionSchema } from '../../src-shared/settings/reconstruction'
import { formatShape } from '../../src-shared/text'
import { readBytes, statOf } from '../formats/bytes/files'
import { openImage, openInput } from '../formats/open'
import type { Pictures } from './truth'

const MAX_REPORT_BYTES = 2 ** 25
const figures = z.array(z.number().nullable())

const count = z.int().min(1)
const sampling = {
  views: count,
  radialBins: count,
  tof: z.object({ bins: count, binWidthMm: z.number(), fwhmPs: z.number() }).nullable(),
}
const scannerSchema = z.discriminatedUnion('kind', [
  z.looseObject({
    kind: z.literal('parallel'),
    ...sampling,
    planes: count,
    planeSpacingMm: z.number(),
    radialSpacingMm: z.number(),
  }),
  z.looseObject({
    kind: z.literal('cylindrical'),
    ...sampling,
    rings: count,
    detectorsPerRing: count,
    radiusMm: z.number(),
    ringSpacingMm: z.number(),
    viewOffsetDeg: z.number(),
    radialSpacingMm: z.number().nullable(),
    segments: z.array(z.object({ minRingDifference: z.int(), maxRingDifference: z.int(), planes: count })).min(1),
    model: modelSchema.optional(),
  }),
])

const learnedSchema = z.looseObject({ model: z.string(), sha256: z.string() })
const refinedSchema: z.ZodType = learnedSchema.extend({
  path: z.string().optional(),
  before: z.lazy(() => refinedSchema).optional(),
})

const reportSchema = z.looseObject({
  software: z.string().optional(),
  commit: z.string().optional(),
  learned: learnedSchema.optional(),
  refined: refinedSchema.optional(),
  input: z.string(),
  settings: reconstructionSchema,
  checksums: z.array(z.object({ role: z.string(), path: z.string(), sha256: z.string() })),
  backendDescription: z.string(),
  scanner: scannerSchema,
  placement: z.object({ centreMm: z.array(z.number()).length(3), axisSigns: z.array(z.number()).length(3) }).optional(),
  statedCentreMm: z.array(z.number()).length(3).optional(),
  iterations: z.int().min(1),
  totalActivity: z.number(),
  totalCounts: z.number(),
  units: z.string().optional(),
  dosing: dosingSchema.optional(),
  suvPerUnit: z.number().positive().optional(),
  beds: z.array(z.looseObject({ name: z.string(), counts: z.number() })).optional(),
  frames: z.array(frameTimeSchema.extend({ counts: z.number() }).loose()).optional(),
  warnings: z.array(z.string()),
  stages: z.array(z.object({ name: z.string(), detail: z.string(), seconds: z.number() })).optional(),
  corrections: z
    .looseObject({
      misfit: z.number(),
      learnedMap: z.string().optional(),
      profile: z.object({ radialMm: figures }).catchall(figures),
      timing: z
        .object({
          offsetPs: z.number(),
          fwhmPs: z.number(),
          clocksPs: z.array(z.array(z.number())),
          isApplied: z.boolean(),
        })
        .optional(),
    })
    .optional(),
  repair: z.looseObject({ isUsed: z.boolean(), faults: z.array(z.string()) }).optional(),
  metrics: z.looseObject({}),
  curves: z.object({ iteration: figures, seconds: figures }).catchall(figures),
})

export function readReport(folder: string): Report {
  const path = join(folder, RESULT_FILES.report)
  const { size } = statOf(path)
  const damaged = (cause: string): InputError => new InputError(`${path} is not a report of mlaas: ${cause}.`)
  if (size > MAX_REPORT_BYTES) throw damaged('it is too large')
  const text = readBytes(path, 0, size).toString()
  let json: { formatVersion?: number } | null
  try {
    json = JSON.parse(text)
  } catch (error) {
    throw damaged(`it is not JSON (${messageOf(error)})`)
  }
  if (Number(json?.formatVersion) > REPORT_FORMAT_VERSION) {
    throw new InputError(`${path} was written by a newer version of MLAAS Workstation. Update to open it.`)
  }
  const { data, error } = reportSchema.safeParse(json)
  if (error) throw damaged(`"${error.issues[0].path.join('.')}" is missing or wrong`)
  return data as unknown as Report
}

/** What `reconstruct` wrote into a folder. The images are on `grid`, and a series' activity is its mean. */
export async function readResult(folder: string): Promise<Pictures & { report: Report; grid: Grid }> {
  const report = readReport(folder)
  const { grid, values: activity } = await (
    await openImage(join(folder, report.frames ? MEAN_FILE : RESULT_FILES.activity))
  ).read()
  const map = await (await openImage(join(folder, RESULT_FILES.attenuationMap))).read()
  const sinogram = await openInput(join(folder, RESULT_FILES.attenuationSinogram))
  const shape = formatShape(sinogramShape(report.scanner).slice(0, 3))
  if (!sameGrid(grid, map.grid) || sinogram.kind !== 'array' || formatShape(sinogram.shape) !== shape) {
    throw new InputError(`The files in ${folder} do not belong to one result: their shapes differ from its report's.`)
  }
  return { report, grid, activity, muPerCm: map.values, sinogram: await sinogram.read() }
}
