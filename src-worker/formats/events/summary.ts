import { type EventsDescription, ringsText } from '../../../src-shared/project/events'
import { formatNumber } from '../../../src-shared/text'
import type { EventsInput } from '../types'
import { forEachBatch, KINDS } from './events'

const STEPS = 256

/** Reads every event once. */
export async function describeEvents(input: EventsInput): Promise<EventsDescription> {
  const { kind, path, format, files, warnings, scanner: own } = input
  const list = await input.open(own)
  const counts = new Float64Array(Object.keys(KINDS).length)
  const rates = [new Float64Array(STEPS), new Float64Array(STEPS)]
  let [stepMs, lastMs, movedMs] = [1, 0, Infinity]
  await forEachBatch(list, ({ count, kinds, timesMs }) => {
    for (let n = 0; n < count; n++) {
      const timeMs = timesMs[n] > 0 && timesMs[n] < 2 ** 50 ? timesMs[n] : 0
      counts[kinds[n]]++
      if (kinds[n] === KINDS.moved) movedMs = Math.min(movedMs, timeMs)
      else {
        // The steps double whenever the list outlasts them.
        for (; timeMs >= STEPS * stepMs; stepMs *= 2)
          for (const rate of rates) rate.set(rate.map((_, step) => rate[2 * step] + rate[2 * step + 1] || 0))
        rates[Number(kinds[n] === KINDS.delayed)][Math.floor(timeMs / stepMs)]++
        lastMs = Math.max(lastMs, timeMs)
      }
    }
  })
  if (movedMs < Infinity)
    warnings.push(
      `The bed or the gantry moves in ${path}, first at ${formatNumber(movedMs / 1000)} s. A bed that moves in steps gives an exam of several beds; otherwise only a time in which all stands still can be binned.`,
    )
  const [prompts, delayeds] = rates.map((rate) => [...rate.subarray(0, Math.floor(lastMs / stepMs) + 1)])
  const labels = { scattered: counts[KINDS.scattered], randoms: counts[KINDS.random] }
  const { crystals, ring, timing } = list
  return {
    kind,
    path,
    format,
    files,
    prompts: counts[KINDS.prompt] + labels.scattered + labels.randoms,
    delayeds: counts[KINDS.delayed],
    ...(labels.scattered + labels.randoms > 0 && { labels }),
    ...(list.hasTimes && {
      rate: { stepS: stepMs / 1000, prompts, delayeds },
      durationS: Math.floor(lastMs + 1) / 1000,
    }),
    scanner: crystals
      ? ringsText(crystals.zMm.length, crystals.xMm.length)
      : ring && ringsText(ring.rings, ring.detectorsPerRing, ring.name),
    tof: timing && { fwhmPs: timing.fwhmPs ?? own?.timing?.fwhmPs },
    warnings,
  }
}
