import type { Progress } from '../src-shared/progress'
import type { Snapshot } from '../src-shared/results/snapshot'
import type { Grid } from '../src-shared/scan/volume'

/** What a run in a project tells while it goes on. */
export type RunNews =
  | { kind: 'started'; grid: Grid; backend: string }
  /** A coarse picture from before the first iteration. */
  | { kind: 'sketch'; grid: Grid; snapshot: Snapshot }
  | { kind: 'preview'; snapshot: Snapshot }
  | { kind: 'saved'; iteration: number }

/** How a job talks to whoever started it. */
export interface JobControl {
  progress?(progress: Progress): void
  warn?(warning: string): void
  news?(news: RunNews): void
  /** Asked between iterations. A reconstruction that is told to stop keeps its latest iterate. */
  shouldStop?(): boolean
}
