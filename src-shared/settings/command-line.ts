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
