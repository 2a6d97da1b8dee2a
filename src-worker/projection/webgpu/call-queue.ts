/** Runs steps in the order of their calls. After the first failure none runs, and every result is rejected with it. */
export class CallQueue {
  private tail: Promise<unknown> = Promise.resolve()
  private readonly pending = new Map<Promise<unknown>, (error: unknown) => void>()
  private failure?: { error: unknown }

  run(step: () => void | Promise<void>): void {
    this.tail = this.tail.then(() => (this.failure ? undefined : step())).catch((error) => this.fail(error))
  }

  /** Later steps wait for this one, but not for the answer that it hands to `deliver`. The caller may ignore it. */
  ask<T>(step: (deliver: (answer: T | Promise<T>) => void) => void | Promise<void>): Promise<T> {
    let reject!: (error: unknown) => void
    const result = new Promise<T>((resolve, rejectResult) => {
      reject = rejectResult
      this.run(() => step((answer) => void Promise.resolve(answer).then(resolve, (error) => this.fail(error))))
    })
    const forget = (): boolean => this.pending.delete(result)
    this.pending.set(result, reject)
    result.then(forget, forget)
    if (this.failure) reject(this.failure.error)
    return result
  }

  fail(error: unknown): void {
    this.failure ??= { error }
    for (const reject of this.pending.values()) reject(this.failure.error)
  }

  throwIfFailed(): void {
    if (this.failure) throw this.failure.error
  }

  /** Resolves when every result that was asked for so far is delivered or rejected. */
  async settled(): Promise<void> {
    await Promise.allSettled(this.pending.keys())
  }
}
