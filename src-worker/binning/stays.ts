// A list in which the bed moves in steps is binned once for each stay.
import type { BinningSettings } from '../../src-shared/settings/binning'
import type { JobControl } from '../control'
import { forEachBatch, KINDS } from '../formats/events/events'
import type { EventsInput } from '../formats/types'
import { type BinnedScan, binEvents } from './bin-events'
import { BedMoved } from './binner'
import { scannerIn } from './scanner'

/** A shorter stay is a part of a move. Stays that fill less of the time than this are pauses in a continuous motion. */
const [LEAST_STAY_S, LEAST_STILL_SHARE] = [5, 0.5]

interface Stay {
  timeFrom: number
  timeTo: number
  positionMm: number
}

/** Empty if the gantry moves, or if the bed does not stand still at two places. */
async function staysOf(
  input: EventsInput,
  { scannerLike, timeFrom = 0, timeTo = Infinity }: BinningSettings,
): Promise<Stay[]> {
  const list = await input.open(scannerLike ? await scannerIn(scannerLike) : input.scanner)
  const all: Stay[] = []
  let now = { timeFrom: 0, positionMm: NaN }
  let [lastS, isBed] = [0, true]
  await forEachBatch(list, ({ count, kinds, timesMs, across: [from, to], along: [areBeds] }) => {
    for (let n = 0; n < count; n++) {
      lastS = Math.max(lastS, timesMs[n] / 1000)
      if (kinds[n] !== KINDS.moved) continue
      isBed &&= Boolean(areBeds[n])
      all.push({ timeFrom: now.timeFrom, timeTo: timesMs[n] / 1000, positionMm: from[n] / 1000 })
      now = { timeFrom: timesMs[n] / 1000, positionMm: to[n] / 1000 }
    }
  })
  const stays = [...all, { ...now, timeTo: Infinity }]
    .map((stay) => ({ ...stay, timeFrom: Math.max(timeFrom, stay.timeFrom), timeTo: Math.min(timeTo, stay.timeTo) }))
    .filter((stay) => Math.min(lastS, stay.timeTo) - stay.timeFrom >= LEAST_STAY_S)
  const stillS = stays.reduce((sum, stay) => sum + Math.min(lastS, stay.timeTo) - stay.timeFrom, 0)
  return isBed && stays.length > 1 && stillS >= LEAST_STILL_SHARE * (Math.min(lastS, timeTo) - timeFrom) ? stays : []
}

/** One scan at a time. `bed` counts from 1, where there are several. */
export async function* binnedBeds(
  input: EventsInput,
  settings: BinningSettings,
  control: JobControl,
): AsyncGenerator<{ scan: BinnedScan; bed?: number }> {
  const whole = await binEvents(input, settings, control).catch((error: unknown) => {
    if (error instanceof BedMoved) return error
    throw error
  })
  if (!(whole instanceof BedMoved)) return yield { scan: whole }
  const stays = await staysOf(input, settings)
  if (stays.length === 0) throw whole
  for (const [n, { positionMm, ...range }] of stays.entries()) {
    control.progress?.({ stage: 'Binning', done: n, total: stays.length })
    yield { scan: await binEvents(input, { ...settings, ...range }, {}, positionMm), bed: n + 1 }
  }
}
