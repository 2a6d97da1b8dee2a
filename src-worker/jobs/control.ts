import type { Progress } from '../../src-shared/progress'

/** How a job talks to whoever started it. */
export interface JobControl {
  progress?(progress: Progress): void
  warn?(warning: string): void
  /** Asked between iterations. A reconstruction that is told to stop keeps its latest iterate. */
  shouldStop?(): boolean
}
