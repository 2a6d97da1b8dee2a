// The terms of the model that a list brings along, on the bins of its prompts.
import { endOf, type FrameTime } from '../../src-shared/scan/frames'
import { type CylindricalScanner } from '../../src-shared/scan/scanner'
import { type Sinogram, type SinogramHeader, type ViewSource, viewsOfWhole } from '../../src-shared/scan/sinogram'
import type { BinningSettings } from '../../src-shared/settings/binning'
import type { Crystals } from '../formats/events/crystals'
import { type EventList, type NormComponents, type PairValues } from '../formats/events/events'
import { type Binner, keptShareOf } from './binner'
import { fromComponents, fromGeometry, summedOverPairs } from './efficiency'
import { GivenTerms } from './given-terms'
import { crystalTables, type Tables } from './tables'
import { splitInTime } from './timed-values'

/** By the settings that they fill. */
export type ListTerm = 'randoms' | 'ctFactors' | 'ctBackground'

/** Each takes a while. */
export interface ListTerms {
  /** That of a norm, or else the best that the list's own files give. */
  efficiency(norm?: NormComponents): { efficiency: Sinogram; warnings: string[] }
  terms: Partial<Record<ListTerm, () => Sinogram | undefined>>
  /** Those of each frame, by its number. Undefined unless the list has singles, or randoms for its events. */
  randomsIn(frames: FrameTime[]): ((frame: number) => Sinogram) | undefined
}

export interface BinnedList {
  path: string
  list: EventList
  crystals: Crystals
  tables: Tables
  header: SinogramHeader & { scanner: CylindricalScanner }
  binner: Binner
}

/** `areFrames` leaves out the randoms and the background of the whole time. */
export function termsOf(
  { path, list, crystals, tables, header, binner }: BinnedList,
  settings: BinningSettings,
  areFrames: boolean,
): ListTerms {
  const { scanner } = header
  const { corrections = {}, timing, randoms: fromSingles } = list
  const given = new GivenTerms(path, tables, scanner, settings.tofDirection === 'reversed' ? -1 : 1)
  const perLor = (views: ViewSource): Sinogram => ({
    ...header,
    scanner: { ...scanner, tof: null },
    calibration: 1,
    ...views,
  })
  const whole = (values: Float32Array): Sinogram => perLor(viewsOfWhole(values, scanner))
  let own: Float32Array | undefined
  const ownEfficiency = (): Float32Array | undefined =>
    (own ??= corrections.efficiency && given.efficiency(corrections.efficiency, crystals))

  function efficiency(norm?: NormComponents): ReturnType<ListTerms['efficiency']> {
    const known = norm
      ? fromComponents(norm, scanner)
      : list.pairEfficiency
        ? summedOverPairs(tables, scanner, list.pairEfficiency)
        : ownEfficiency()
    if (known) return { efficiency: whole(known), warnings: [] }
    const hasGaps = Boolean(list.hasAddresses)
    return {
      efficiency: perLor(
        fromGeometry(
          hasGaps ? crystalTables(crystals, scanner, { areNumbered: true }) : tables,
          scanner,
          crystals,
          hasGaps,
        ),
      ),
      warnings: [
        `The efficiency of ${path} follows from its crystals' geometry alone. It lacks their own efficiencies, the pattern within ` +
          'blocks, dead time and a calibration, so expect artefacts and arbitrary units. Give --norm or --efficiency if you have one.',
      ],
    }
  }

  const keptShare = keptShareOf(scanner, timing)
  const smooth = (values: PairValues, scale: number, hasTof: boolean): ViewSource =>
    given.background(values, (values.areRelative && ownEfficiency()) || given.pairs(), scale, hasTof)
  const gain = keptShare * (settings.thin ?? 1)
  function randomsOfSingles(fromS: number, toS: number): Sinogram | undefined {
    const ofPairs = fromSingles?.(fromS, toS)
    return ofPairs && whole(summedOverPairs(tables, scanner, ofPairs).map((count) => gain * count))
  }
  function randomsIn(frames: FrameTime[]): ReturnType<ListTerms['randomsIn']> {
    if (corrections.randoms) {
      const { shape, levels } = splitInTime(corrections.randoms, frames)
      const views = smooth(shape, gain, false)
      return (frame) =>
        perLor({
          readView(view, target) {
            views.readView(view, target)
            for (let lor = 0; lor < target.length; lor++) target[lor] *= levels[frame]
          },
        })
    }
    if (!fromSingles?.(frames[0].startS, endOf(frames[frames.length - 1]))) return undefined
    return (frame) =>
      randomsOfSingles(frames[frame].startS, endOf(frames[frame])) ??
      perLor({ readView: (_, target) => target.fill(0) })
  }
  function randoms(): Sinogram | undefined {
    const { timeFrom: startS = 0, timeTo = Infinity } = settings
    const endS = Math.min(timeTo, (binner.endMs + 1) / 1000)
    if (!corrections.randoms) return randomsOfSingles(startS, endS)
    if (startS > 0 || timeTo < Infinity) return randomsIn([{ startS, durationS: endS - startS }])?.(0)
    return perLor(smooth(corrections.randoms, keptShare * binner.takenShare, false))
  }
  const { attenuation, background } = corrections
  // Samples in time say nothing of the sum over all times.
  const hasBackground = background && Boolean(timing) === Boolean(scanner.tof)
  return {
    efficiency,
    randomsIn,
    terms: {
      ...(attenuation && { ctFactors: () => whole(given.attenuation(attenuation)) }),
      ...((corrections.randoms ?? fromSingles) && !areFrames && { randoms }),
      ...(hasBackground &&
        !areFrames && { ctBackground: () => ({ ...header, ...smooth(background, binner.takenShare, true) }) }),
    },
  }
}
