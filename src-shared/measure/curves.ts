// Time-activity curves of regions, their fits, and the tables of both. The window, the command line and the library share them.
import { InputError } from '../errors'
import type { Cell } from '../results/csv'
import { isSuv } from '../scan/dosing'
import { endOf, type FrameTime, rangesText } from '../scan/frames'
import type { Dose } from '../settings/measuring'
import { formatNumber } from '../text'
import { notesOf, type Quantity, type Row, type Subject, tableWithNotes, unitsOf } from './analysis'
import { inUnitsOf, type ReadCurve } from './input-curve'
import { fittedFrames, type FrameInput, inputOfCurve, inputOfRegion, kineticsOf } from './kinetics'
import { suvOf } from './suv'

/** Of one series. */
export interface Curves extends Omit<Subject, Quantity> {
  /** As typed. */
  dose?: Dose
  frames: FrameTime[]
  regions: { name: string; means: number[]; threshold?: string; doubt?: string }[]
}

export interface Modelling {
  bloodRegion?: string
  curve?: ReadCurve
  fitFrom?: number
}

export interface RegionFit {
  name: string
  ki: number
  intercept: number
  volume: number
}

export interface Fitted {
  input: FrameInput
  regions: RegionFit[]
  /** In words. */
  from: string
  range: string
  /** The input or the frames are in SUV. */
  usesSuv: boolean
  /** What its input adds to the doubts of the series. */
  doubts: string[]
  warnings: string[]
}

/** A series that starts later than this has missed the peak of the blood. */
const LATE_S = 60

/** `values` may be only those from the voxel `first` on. NaN for a region without a value. */
export function meanIn(values: Float32Array, voxels: Int32Array, first = 0): number {
  let [sum, count] = [0, 0]
  for (const voxel of voxels) {
    if (!Number.isFinite(values[voxel - first])) continue
    sum += values[voxel - first]
    count++
  }
  return sum / count
}

/** By its name, or by the number that ends that. */
function bloodOf({ regions }: Curves, wanted: string): Curves['regions'][0] {
  const found = regions.find(({ name }) => name === wanted) ?? regions.find(({ name }) => name.endsWith(` ${wanted}`))
  if (found?.means.some(Number.isFinite)) return found
  const names = regions
    .slice(0, 12)
    .map(({ name }) => name)
    .join(', ')
  throw new InputError(
    found
      ? `The blood region ${found.name} holds no voxel of the frames.`
      : `There is no region "${wanted}" among ${names}.`,
  )
}

export async function fitCurves(curves: Curves, { bloodRegion = '', curve, fitFrom }: Modelling): Promise<Fitted> {
  const { frames, regions, units, name } = curves
  const blood = curve ? undefined : bloodOf(curves, bloodRegion)
  const input = curve
    ? inputOfCurve(frames, inUnitsOf(curve, units, suvOf(curves, curves.dose).perBqMl))
    : inputOfRegion(frames, blood?.means ?? [])
  const { ki, intercept, volume } = await kineticsOf(
    frames,
    frames.map((_, n) => regions.map(({ means }) => means[n])),
    input,
    fitFrom,
  )
  const fitted = fittedFrames(frames, fitFrom)
  const [firstS, lastS] = [frames[fitted[0]].startS, endOf(frames[fitted[fitted.length - 1]])]
  const guesses = [
    curve && !curve.units && `${curve.name} states no unit, and is taken to be in ${units ?? 'that of the frames'}.`,
    frames[0].startS > LATE_S &&
      `${name} starts at ${formatNumber(frames[0].startS)} s, so the integral before that is a guess. It shifts Logan's volume${blood ? " and Patlak's intercept" : ''}.`,
  ].filter((text) => typeof text === 'string')
  return {
    input,
    regions: regions.map((region, n) => ({ name: region.name, ki: ki[n], intercept: intercept[n], volume: volume[n] })),
    from: curve?.name ?? `region ${blood?.name}`,
    range: `${rangesText(fitted.map((n) => n + 1))}, ${formatNumber(firstS, 6)} to ${formatNumber(lastS, 6)} s`,
    usesSuv: isSuv(units) || isSuv(curve?.units),
    doubts: [...guesses, ...(blood?.doubt ? [blood.doubt] : [])],
    warnings: [...guesses, ...(curves.doubt ? [`The fits of ${name} are doubtful: ${curves.doubt}.`] : [])],
  }
}

const figure = (value: number): Cell => (Number.isFinite(value) ? value : null)

/** Ends a region's cells with what they rest on. */
function rowOf(cells: Cell[], curves: Curves, region: number, doubts: string[], showsSuv?: boolean): Row {
  const [{ dose, settings }, { name, threshold, doubt }] = [curves, curves.regions[region]]
  const { Doubt, ...notes } = notesOf(curves, { dose, showsSuv, doubts: [...new Set([...doubts, doubt])] })
  return [[name, curves.name, ...cells, Doubt, settings], { Threshold: threshold, ...notes }]
}

const tableOf = (headings: string[], rows: Row[]): Cell[][] =>
  tableWithNotes(['Region', 'Run', ...headings, 'Doubt', 'Settings'], rows)

export function curveTable(all: Curves[]): Cell[][] {
  const rows = all.flatMap((curves) =>
    curves.regions.flatMap(({ means }, region) =>
      curves.frames.map(({ startS, durationS, isEmpty }, n) => {
        const cells = [n + 1, startS, durationS, isEmpty ? null : figure(means[n]), unitsOf(curves, 'activity')]
        return rowOf(cells, curves, region, isEmpty ? ['The frame has no counts.'] : [])
      }),
    ),
  )
  return tableOf(['Frame', 'Start (s)', 'Duration (s)', 'Mean', 'Units'], rows)
}

export function kineticsTable(all: { curves: Curves; fitted: Fitted }[]): Cell[][] {
  const rows = [...(all[0]?.fitted.regions.keys() ?? [])].flatMap((region) =>
    all.map(({ curves, fitted: { regions, from, range, doubts, usesSuv } }): Row => {
      const { ki, intercept, volume } = regions[region]
      const [cells, notes] = rowOf(
        [...[ki, intercept, volume].map(figure), from, range],
        curves,
        region,
        doubts,
        usesSuv,
      )
      return [cells, { 'Frames in': unitsOf(curves, 'activity'), ...notes }]
    }),
  )
  return tableOf(['Patlak Ki (1/min)', 'Patlak intercept', 'Logan volume', 'Input', 'Fitted'], rows)
}
