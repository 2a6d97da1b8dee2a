/** Lets a side task run at most every `intervalMs`, and for no more than a share of the time. */
export class Throttle {
  private dueMs: number

  constructor(
    private readonly intervalMs: number,
    private readonly share: number,
  ) {
    this.dueMs = performance.now() + intervalMs
  }

  async ifDue(task: () => Promise<void>): Promise<void> {
    if (performance.now() >= this.dueMs) await this.now(task)
  }

  async now(task: () => Promise<void>): Promise<void> {
    const startMs = performance.now()
    await task()
    const endMs = performance.now()
    this.dueMs = endMs + Math.max(this.intervalMs, (endMs - startMs) * (1 / this.share - 1))
  }
}
