// PETSIRD: a header with the scanner, and then blocks of time.
import { InputError } from '../../../src-shared/errors'
import { MM_PER_PS } from '../../../src-shared/scan/scanner'
import type { Handler } from '../types'
import { type Batch, type EventList, hashed, KINDS } from './events'
import { type Detectors, detectorsOf, numbersOf, type PetsirdScanner } from './petsird-scanner'
import { forEachInStream, isYardl, readSchema, type Shaped, type Tagged, YardlReader } from './yardl'

export interface PetsirdEvent {
  detectionBins: [number, number]
  tofIdx: number
}

interface Block {
  transform?: { matrix: Shaped }
  timeInterval: { start: number; stop: number }
  promptEvents?: PetsirdEvent[][][]
  delayedEvents?: PetsirdEvent[][][] | null
}

/** A schema may be sound, and still lack a field that is looked for. */
function asPetsird<Result>(path: string, action: () => Result): Result {
  try {
    return action()
  } catch (error) {
    if (!(error instanceof TypeError)) throw error
    throw new InputError(`${path} lacks fields that PETSIRD 0.7 to 0.10 have. Is it of another version, or damaged?`, {
      cause: error,
    })
  }
}

export interface Petsird {
  scanner: PetsirdScanner
  detectors: Detectors
  forEachBlock(take: (tag: string, block: Block) => void): void
}

export function openPetsird(path: string): Petsird {
  const reader = new YardlReader(path)
  const { name, steps } = readSchema(reader)
  if (steps.length !== 2 || steps[0].isStream || !steps[1].isStream)
    throw new InputError(
      `${path} is a Yardl file of the protocol ${name.slice(0, 40)}, not a PETSIRD header with its time blocks.`,
    )
  return asPetsird(path, () => {
    const { scanner } = steps[0].decode(reader) as { scanner: PetsirdScanner }
    const { position } = reader
    return {
      scanner,
      detectors: detectorsOf(path, scanner),
      forEachBlock: (take) =>
        asPetsird(path, () =>
          forEachInStream(new YardlReader(path, position), steps[1].decode, (item) =>
            take((item as Tagged).tag, (item as Tagged).value as Block),
          ),
        ),
    }
  })
}

function listOf(path: string): EventList {
  const { scanner, detectors, forEachBlock } = openPetsird(path)
  const { crystals, acrossOf, alongOf, energies, pairEfficiency } = detectors
  const edgesPs = Array.from(numbersOf(scanner.tofBinEdges[0][0].edges), (mm) => mm / MM_PER_PS)
  const [bins, stepPs] = [edgesPs.length - 1, edgesPs[1] - edgesPs[0]]
  const isEven = bins % 2 === 1 && stepPs > 0 && edgesPs.every((ps, n) => Math.abs(ps / stepPs - n + bins / 2) < 0.01)
  const fwhmPs = scanner.tofResolution[0][0] / MM_PER_PS
  const windowKev = numbersOf(scanner.eventEnergyBinEdges[0].edges)
  const [lowKev, highKev, resolution] = [
    windowKev[0],
    windowKev[windowKev.length - 1],
    scanner.energyResolutionAt511[0],
  ]

  async function read(batch: Batch): Promise<void> {
    let index = 0
    let bedMm: number | undefined
    const pose = new Map<string, string>()
    forEachBlock((tag, { timeInterval: { start, stop }, ...block }) => {
      if (/Movement/.test(tag)) {
        const now = JSON.stringify(block, (_, value) => (typeof value === 'number' ? Math.round(1000 * value) : value))
        // The scanner's centre moves through the patient against the bed.
        const toMm = /Bed/.test(tag) && block.transform ? -numbersOf(block.transform.matrix)[11] : undefined
        if ((pose.get(tag) ?? now) !== now) batch.addMove(start, bedMm, toMm)
        bedMm = toMm ?? bedMm
        pose.set(tag, now)
      }
      for (const [kind, events = []] of [
        [KINDS.prompt, block.promptEvents?.[0]?.[0]],
        [KINDS.delayed, block.delayedEvents?.[0]?.[0]],
      ] as const) {
        events.forEach(({ detectionBins, tofIdx }, n) => {
          const [first, second] = [Math.floor(detectionBins[0] / energies), Math.floor(detectionBins[1] / energies)]
          // Other bins than ours would beat against them, so an event is put anywhere in its own.
          const within = isEven ? 0.5 : hashed(index++, 0)
          const tofPs = bins > 1 ? edgesPs[tofIdx] + within * (edgesPs[tofIdx + 1] - edgesPs[tofIdx]) : 0
          const timeMs = start + ((stop - start) * n) / events.length
          batch.add(
            kind,
            timeMs,
            acrossOf[first] ?? -1,
            alongOf[first] ?? -1,
            acrossOf[second] ?? -1,
            alongOf[second] ?? -1,
            tofPs,
          )
        })
      }
    })
  }
  return {
    crystals,
    timing: bins > 1 ? { fwhmPs: fwhmPs > 0 ? fwhmPs : undefined, ...(isEven && { stepPs, bins }) } : undefined,
    header: {
      placement: { centreMm: crystals.centreMm, axisSigns: [1, 1, 1] },
      ...(lowKev > 0 &&
        lowKev < 511 &&
        highKev > 511 && { energy: { lowKev, highKev, ...(resolution > 0 && resolution < 0.5 && { resolution }) } }),
    },
    hasTimes: true,
    pairEfficiency,
    read,
  }
}

export const petsirdHandler: Handler = ({ path, head }) => {
  if (!isYardl(head)) return undefined
  return {
    kind: 'events',
    path,
    format: 'PETSIRD',
    files: [path],
    warnings: [],
    open: async () => asPetsird(path, () => listOf(path)),
  }
}
