// The figures of an exam, from those of its beds.
import { type Corrections, type Curves, curvesOf, type Profile } from '../../../src-shared/results/report'
import { sumOf } from '../../../src-shared/scan/volume'
import type { Sums } from '../../corrections/add-fit'

export interface BedFigures {
  curves: Curves
  corrections?: Corrections
  sums: Sums
  /** Of the counts. */
  squares: number
}

/** A bed that has ended keeps its last figures. The errors against a truth are those of no whole image, and are left out. */
export function summedCurves(beds: BedFigures[]): Curves {
  const iterations = [...new Set(beds.flatMap(({ curves }) => curves.iteration))].sort((a, b) => a - b)
  return curvesOf(
    iterations.map((iteration) => {
      const sum = (name: keyof Curves, termOf = (value: number, _: BedFigures): number => value): number =>
        sumOf(
          beds.map((bed) =>
            termOf(bed.curves[name][bed.curves.iteration.findLastIndex((own) => own <= iteration)] ?? NaN, bed),
          ),
        )
      const squaredError = sum('dataError', (error, { squares }) => error ** 2 * squares)
      return {
        iteration,
        seconds: sum('seconds'),
        logLikelihood: sum('logLikelihood'),
        divergence: sum('divergence'),
        dataError: Math.sqrt(squaredError / sumOf(beds.map(({ squares }) => squares))),
        activityError: null,
        sinogramError: null,
      }
    }),
  )
}

export function summedSums(beds: BedFigures[]): Sums {
  const [prompts, randoms, scatter] = (['prompts', 'randoms', 'scatter'] as const).map((name) =>
    sumOf(beds.map(({ sums }) => sums[name])),
  )
  return { prompts, randoms, scatter }
}

/** The misfit is that of the worst bed. */
export function summedCorrections(beds: BedFigures[]): Corrections | undefined {
  const all = beds.flatMap(({ corrections }) => corrections ?? [])
  if (all.length < beds.length) return undefined
  const [first] = all
  const { prompts, randoms, scatter } = summedSums(beds)
  const summed = Object.entries(first.profile).map(([name, values]: [string, number[] | undefined]) => [
    name,
    values?.map((_, radial) => sumOf(all.map(({ profile }) => profile[name as keyof Profile]?.[radial] ?? 0))),
  ])
  return {
    randomsFraction: first.randomsFraction && randoms / prompts,
    scatterFraction: first.scatterFraction && scatter / (prompts - randoms),
    misfit: Math.max(...all.map(({ misfit }) => misfit)),
    profile: { ...Object.fromEntries(summed), radialMm: first.profile.radialMm },
  }
}
