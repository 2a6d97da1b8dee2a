// Results go to standard output; progress and warnings go to standard error.
import { Pace, type Progress } from '../../src-shared/progress'
import type { Cell } from '../../src-shared/results/csv'
import type { Report } from '../../src-shared/results/report'
import { methodTitle } from '../../src-shared/settings/reconstruction'
import { cellText, figureText, formatCount, formatDuration } from '../../src-shared/text'

const BAR_WIDTH = 24
const LOG_INTERVAL_MS = 5000

/** A file's name or header may hold control characters, which a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, '\ufffd')
}

export function print(text: string): void {
  process.stdout.write(`${printable(text)}\n`)
}

export function printTable(rows: Cell[][]): void {
  const texts = rows.map((row) => row.map((cell) => cellText(cell, 5)))
  const widths = texts[0].map((_, column) => Math.max(...texts.map((row) => row[column].length)))
  for (const row of texts)
    print(
      row
        .map((text, column) => text.padEnd(widths[column]))
        .join('  ')
        .trimEnd(),
    )
}

/** Only where more than the method and its map have shaped a result. */
export function printStages({ stages = [] }: Pick<Report, 'stages'>, method: string): void {
  if (stages[0]?.name !== methodTitle(method)) for (const { name, detail } of stages) print(`${name}: ${detail}`)
}

/** A bar that redraws itself on a terminal, and an occasional line in a log. */
export class ProgressDisplay {
  private readonly pace = new Pace()
  private readonly warned = new Set<string>()
  private logged = { stage: '', atMs: 0 }

  constructor(private readonly quiet = false) {}

  progress(progress: Progress): void {
    if (this.quiet) return
    const { stage, done, total } = progress
    const nowMs = performance.now()
    const left = this.pace.secondsLeft(progress, nowMs)
    const filled = Math.round((BAR_WIDTH * done) / total)
    const line =
      `${stage} [${'#'.repeat(filled).padEnd(BAR_WIDTH, '-')}] ${formatCount(done)}/${formatCount(total)}` +
      (left !== undefined && done < total ? `, ${formatDuration(left)} left` : '')
    if (process.stderr.isTTY) {
      process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`)
    } else if (stage !== this.logged.stage || done === total || nowMs - this.logged.atMs > LOG_INTERVAL_MS) {
      this.logged = { stage, atMs: nowMs }
      process.stderr.write(`${line}\n`)
    }
  }

  warn(warning: string): void {
    if (!this.warned.has(warning)) this.note(`Warning: ${warning}`)
    this.warned.add(warning)
  }

  note(text: string): void {
    this.clear()
    process.stderr.write(`${printable(text)}\n`)
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K')
  }
}

export function printMeasured(tables: { title: string; rows: Cell[][] }[]): void {
  for (const { title, rows } of tables) {
    print('')
    print(title)
    printTable(rows.map((row) => row.map((cell, n) => figureText(cell, rows[0][n]))))
  }
}
