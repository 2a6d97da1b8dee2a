import type { Refined, Report } from '../results/report'
import { flagOf } from './fields'

export type Shell = 'posix' | 'powershell'

/** One word for a shell, in which nothing is expanded or run. */
export function shellWord(text: string, shell: Shell = 'posix'): string {
  if (/^[\w./:+-]+$/.test(text)) return text
  // PowerShell also ends a quotation at a typographic quote.
  return `'${shell === 'posix' ? text.replaceAll("'", `'\\''`) : text.replace(/['\u2018-\u201b]/g, '$&$&')}'`
}

/** The command that makes the same result. File settings are paths. */
export function reconstructCommand(input: string, settings: object, shell: Shell): string {
  const flags = Object.entries(settings).flatMap(([key, value]) => {
    if (value === undefined || value === false) return []
    return value === true ? [flagOf(key)] : [flagOf(key), String(value)]
  })
  return ['mlaas', 'reconstruct', input, ...flags, '-o', 'result'].map((word) => shellWord(word, shell)).join(' ')
}

/** Follows a command by the one that refines what it wrote. `model` is the path of the user's own. */
export function thenRefined(command: string, model: string | undefined, shell: Shell): string {
  const result = command.slice(command.lastIndexOf(' ') + 1)
  const output = result === 'result' ? 'refined' : `${result}-again`
  const words = ['mlaas', 'refine', result, ...(model ? ['--model', model] : []), '-o', output]
  const next = words.map((word) => shellWord(word, shell)).join(' ')
  // Windows PowerShell has no &&.
  return `${command}${shell === 'posix' ? ' &&' : ';'} ${next}`
}

/** Its beds or frames have come unequally far, which no setting can ask for. */
export const isHalfStopped = ({ interrupted, beds, frames }: Report): boolean => interrupted && Boolean(beds ?? frames)

/** The commands that give a report's result again, also if that was interrupted or refined. If it is half stopped, they finish it. */
export function repeatingCommand(report: Report, shell: Shell): string {
  const { input, settings, iterations, interrupted } = report
  const upTo = (refined?: Refined): string =>
    refined
      ? thenRefined(upTo(refined.before), refined.path, shell)
      : reconstructCommand(input, { ...settings, ...(interrupted && !isHalfStopped(report) && { iterations }) }, shell)
  return upTo(report.refined)
}
