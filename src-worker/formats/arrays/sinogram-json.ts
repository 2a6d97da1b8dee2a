import { z } from 'zod'
import { InputError } from '../../../src-shared/errors'
import { type Acquisition, acquisitionSchema } from '../../../src-shared/scan/acquisition'
import { planeCount, type Scanner, type Tof } from '../../../src-shared/scan/scanner'
import { acquisitionFault, IMAGE_RANGES } from '../../../src-shared/scan/scanner-ranges'
import { CORRECTIONS, headerOf, type SinogramHeader } from '../../../src-shared/scan/sinogram'
import { validate, within, word } from '../bytes/json-file'
import { checkScanner } from '../scanner-checks'
import type { SinogramAxis } from '../types'

const count = z.int().positive()
const positive = z.number().positive()
const sign = z.literal([1, -1])

const positionMm = within(IMAGE_RANGES.positionMm)
export const centreSchema = z.tuple([positionMm, positionMm, positionMm]).default([0, 0, 0])

const commonSchema = z.object({
  geometry: word('parallel', 'cylindrical'),
  axes: z
    .array(word('plane', 'view', 'radial', 'tof'))
    .refine((axes) => new Set(axes).size === axes.length, 'each axis may appear once')
    .refine((axes) => axes.includes('view') && axes.includes('radial'), 'it must include "view" and "radial"'),
  tofDirection: word('standard', 'reversed').default('standard'),
  sparse: z.boolean().default(false),
  calibration: positive.default(1),
  lengthUnit: word('mm', 'voxel').default('mm'),
  centreMm: centreSchema,
  axisSigns: z.tuple([sign, sign, sign]).default([1, 1, 1]),
  energy: z
    .object({ lowKev: positive, highKev: positive, resolution: positive.max(0.5) })
    .partial()
    .optional(),
  corrected: z.array(word(...CORRECTIONS)).optional(),
  activityUnits: z.string().max(40).optional(),
  acquisition: acquisitionSchema.optional(),
})

const tofSchema = z.object({ tofBins: count, tofBinWidthMm: positive, tofFwhmPs: positive })

const parallelSchema = z.object({
  planes: count,
  planeSpacingMm: positive,
  views: count,
  radialBins: count,
  radialSpacingMm: positive,
})

export const modelSchema = z.object({ system: z.string().optional(), constants: z.record(z.string(), z.number()) })

const cylindricalSchema = z.object({
  name: z.string().optional(),
  rings: count,
  detectorsPerRing: count,
  radiusMm: positive,
  ringSpacingMm: positive,
  viewOffsetDeg: z.number(),
  views: count,
  radialBins: count,
  radialSpacingMm: positive.nullable(),
  segments: z.array(z.object({ minRingDifference: z.int(), maxRingDifference: z.int(), planes: count })).min(1),
  model: modelSchema.optional(),
})

export const SINOGRAM_KEYS = [commonSchema, tofSchema, parallelSchema, cylindricalSchema].flatMap(({ shape }) =>
  Object.keys(shape),
)

export interface SinogramJson {
  header: SinogramHeader
  /** Slowest first. */
  axes: SinogramAxis[]
  tofReversed: boolean
  isSparse: boolean
}

/** As in Interfile, a value that cannot be right is a warning. */
function plausible(path: string, acquisition: Acquisition, warnings: string[]): Acquisition {
  const kept = Object.entries(acquisition).filter(([field, value]) => {
    const fault = acquisitionFault(field, Number(value))
    if (fault) warnings.push(`${path}: "acquisition.${field}" is ${value}, which ${fault} It is left out.`)
    return !fault
  })
  return Object.fromEntries(kept)
}

export function parseSinogramJson(path: string, json: Record<string, unknown>, warnings: string[] = []): SinogramJson {
  const {
    geometry,
    axes,
    tofDirection,
    sparse,
    calibration,
    lengthUnit,
    centreMm,
    axisSigns,
    energy,
    corrected,
    activityUnits: units,
    acquisition,
  } = validate(path, commonSchema, json)
  let tof: Tof | null = null
  if (axes.includes('tof')) {
    const { tofBins, tofBinWidthMm, tofFwhmPs } = validate(path, tofSchema, json)
    // As in Interfile, one bin is no TOF: it cannot tell activity from attenuation.
    if (tofBins > 1) tof = { bins: tofBins, binWidthMm: tofBinWidthMm, fwhmPs: tofFwhmPs }
  }
  const scanner: Scanner =
    geometry === 'parallel'
      ? { kind: geometry, ...validate(path, parallelSchema, json), tof }
      : { kind: geometry, ...validate(path, cylindricalSchema, json), tof }
  checkScanner(path, scanner, energy)
  const planes = planeCount(scanner)
  if (planes > 1 && !axes.includes('plane')) {
    throw new InputError(`${path} describes ${planes} planes, but "axes" has no "plane". Add it.`)
  }
  return {
    header: headerOf({
      scanner,
      placement: { centreMm, axisSigns },
      calibration,
      lengthUnit,
      energy,
      corrected,
      units,
      acquisition: acquisition && plausible(path, acquisition, warnings),
    }),
    axes,
    tofReversed: tofDirection === 'reversed',
    isSparse: sparse,
  }
}

/** The JSON of an array that is [plane, view, radial, tof]. Optional keys are left out at their defaults. */
export function sinogramJsonText(
  { scanner, placement, calibration, lengthUnit, energy, corrected, units, acquisition }: SinogramHeader,
  isSparse = false,
): string {
  const { tof } = scanner
  const schema = scanner.kind === 'parallel' ? parallelSchema : cylindricalSchema
  const json = {
    geometry: scanner.kind,
    axes: [...(isSparse ? ['view', 'plane'] : ['plane', 'view']), 'radial', ...(tof ? ['tof'] : [])],
    ...(isSparse && { sparse: true }),
    ...schema.parse(scanner),
    ...(tof && { tofBins: tof.bins, tofBinWidthMm: tof.binWidthMm, tofFwhmPs: tof.fwhmPs }),
    ...(calibration !== 1 && { calibration }),
    ...(lengthUnit !== 'mm' && { lengthUnit }),
    energy,
    corrected,
    activityUnits: units,
    acquisition,
    ...(placement.centreMm.some((mm) => mm !== 0) && { centreMm: placement.centreMm }),
    ...(placement.axisSigns.some((axisSign) => axisSign !== 1) && { axisSigns: placement.axisSigns }),
  }
  return `${JSON.stringify(json, null, 2)}\n`
}

export function missingJsonError(arrayPath: string, jsonPath: string): InputError {
  return new InputError(
    `${arrayPath} is an array without geometry, because ${jsonPath} is missing. Write that file with ` +
      '"geometry": "parallel", "axes" (slowest first, such as ["plane", "view", "radial", "tof"]), ' +
      `${Object.keys({ ...parallelSchema.shape, ...tofSchema.shape })
        .map((key) => `"${key}"`)
        .join(', ')}. docs/arrays.md has an example.`,
  )
}
