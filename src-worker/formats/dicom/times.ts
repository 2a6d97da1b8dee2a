export const DAY_S = 86400

/** A reading of the scanner's clock. */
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

/** The offset from UTC that ends a date and time, or that stands alone. */
export function zoneS(text: string | undefined): number | undefined {
  const zone = text?.match(/([+-])(\d\d):?(\d\d)$/)
  return zone ? Number(`${zone[1]}1`) * (3600 * Number(zone[2]) + 60 * Number(zone[3])) : undefined
}

/** One that states its zone is moved to `clockZoneS`, the zone of the scanner's clock, where that is known. */
export function momentOfDateTime(text: string | undefined, clockZoneS?: number): Moment | undefined {
  const moment = momentOf(text?.slice(0, 8), text?.slice(8))
  const ownZoneS = zoneS(text)
  return moment && ownZoneS !== undefined && clockZoneS !== undefined ? later(moment, clockZoneS - ownZoneS) : moment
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

/** Within one scan. Some scanners keep the date when the clock passes midnight. */
export function differenceS(from: Moment, to: Moment): number {
  return from.day === to.day ? clockDifferenceS(from, to) : (datedDifferenceS(from, to) ?? clockDifferenceS(from, to))
}
