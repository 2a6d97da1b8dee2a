export const DAY_S = 86400

/** A reading of the scanner's clock. Time zones are ignored: one study keeps to one. */
export interface Moment {
  /** Since 1970. */
  day?: number
  timeOfDayS: number
}

export function momentOf(date: string | undefined, time: string | undefined): Moment | undefined {
  const clock = time?.replaceAll(':', '').match(/^(\d\d)(\d\d)?(\d\d(?:\.\d*)?)?(?:[+-]\d{4})?$/)
  if (!clock) return undefined
  const calendar = date?.match(/^(\d{4})\.?(\d\d)\.?(\d\d)$/)?.map(Number)
  return {
    day: calendar && Date.UTC(calendar[1], calendar[2] - 1, calendar[3]) / 1000 / DAY_S,
    timeOfDayS: 3600 * Number(clock[1]) + 60 * Number(clock[2] ?? 0) + Number(clock[3] ?? 0),
  }
}

export function momentOfDateTime(text: string | undefined): Moment | undefined {
  return momentOf(text?.slice(0, 8), text?.slice(8))
}

/** By the clocks alone: the one difference in [leastS, leastS + a day). */
export function clockDifferenceS(from: Moment, to: Moment, leastS = -DAY_S / 2): number {
  const differenceS = to.timeOfDayS - from.timeOfDayS
  return differenceS - DAY_S * Math.floor((differenceS - leastS) / DAY_S)
}

export function datedDifferenceS(from: Moment, to: Moment): number | undefined {
  if (from.day === undefined || to.day === undefined) return undefined
  return (to.day - from.day) * DAY_S + to.timeOfDayS - from.timeOfDayS
}

export function later(moment: Moment, seconds: number): Moment {
  return { ...moment, timeOfDayS: moment.timeOfDayS + seconds }
}
