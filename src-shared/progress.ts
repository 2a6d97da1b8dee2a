export interface Progress {
  /** For people: "MLAAS", "Attenuation map". Time left is estimated anew for each stage. */
  stage: string
  done: number
  total: number
}

/** Estimates the time left from the pace since a stage was first seen, which leaves its start-up out. */
export class Pace {
  private first?: { stage: string; done: number; atMs: number }

  secondsLeft({ stage, done, total }: Progress, nowMs: number): number | undefined {
    if (this.first?.stage !== stage || done < this.first.done) this.first = { stage, done, atMs: nowMs }
    const steps = done - this.first.done
    return steps > 0 ? (((nowMs - this.first.atMs) / steps) * (total - done)) / 1000 : undefined
  }
}
