import { counted, formatCount, formatNumber, formatPercent } from '../text'

/** Of prompts, by a simulator's own labels. */
export interface Labels {
  scattered: number
  randoms: number
}

/** What a list of events holds, as plain data. */
export interface EventsDescription {
  kind: 'events'
  path: string
  format: string
  files: string[]
  prompts: number
  delayeds: number
  labels?: Labels
  /** The events in each step of time, from 0. Absent if they have no times. */
  rate?: { stepS: number; prompts: number[]; delayeds: number[] }
  durationS?: number
  /** For people. */
  scanner?: string
  /** Absent if the events have no time differences. */
  tof?: { fwhmPs?: number }
  warnings: string[]
}

/** A list that waits in the window to be binned. */
export interface WaitingList {
  id: string
  name: string
  description: EventsDescription
}

export function labelsText({ scattered, randoms }: Labels, prompts: number): string {
  // GATE 10 labels no scatter.
  const scatter = scattered > 0 ? `, and ${formatPercent(scattered / (prompts - randoms))} of the rest scatter` : ''
  return `${formatPercent(randoms / prompts)} of the prompts are randoms${scatter}`
}

export function eventRows({
  format,
  prompts,
  delayeds,
  labels,
  durationS,
  scanner,
  tof,
}: EventsDescription): [string, string][] {
  const rows: [string, string | undefined][] = [
    ['Kind', 'events'],
    ['Format', format],
    ['Prompts', formatCount(prompts)],
    ['Delayeds', formatCount(delayeds)],
    ['Labels', labels && labelsText(labels, prompts)],
    ['Duration', durationS === undefined ? 'no times' : `${formatNumber(durationS, 6)} s`],
    ['Scanner', scanner ?? 'not stated'],
    ['TOF', !tof ? 'none' : tof.fwhmPs ? `${formatNumber(tof.fwhmPs)} ps FWHM` : 'its resolution is not stated'],
  ]
  return rows.filter((row): row is [string, string] => row[1] !== undefined)
}

export function ringsText(rings: number, crystals: number, name?: string): string {
  return `${name ? `${name}, ` : ''}${counted(rings, 'ring')} of ${crystals} crystals`
}
