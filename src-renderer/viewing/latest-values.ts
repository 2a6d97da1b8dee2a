import { shallowReactive } from 'vue'

export interface Want {
  version: string
  load(): Promise<unknown>
}

/** A request for what has just been removed can fail before the news of that has come. */
const GRACE_MS = 1000

/**
 * Holds the latest version of each thing that is wanted, and lets go of the rest. A key has one request in flight, and
 * keeps its old value until the new one is there.
 */
export class LatestValues {
  private readonly values = shallowReactive(new Map<string, unknown>())
  private readonly versions = new Map<string, string>()
  private readonly loading = new Set<string>()
  private wanted = new Map<string, Want>()

  constructor(private readonly onError: (error: unknown) => void) {}

  get<Value>(key: string): Value | undefined {
    return this.values.get(key) as Value | undefined
  }

  want(wanted: Record<string, Want>): void {
    this.wanted = new Map(Object.entries(wanted))
    for (const key of [...this.versions.keys()].filter((held) => !this.wanted.has(held))) {
      this.values.delete(key)
      this.versions.delete(key)
    }
    for (const key of this.wanted.keys()) if (!this.loading.has(key)) void this.refresh(key)
  }

  private async refresh(key: string): Promise<void> {
    this.loading.add(key)
    for (let want; (want = this.wanted.get(key)) && want.version !== this.versions.get(key);) {
      this.versions.set(key, want.version)
      try {
        const value = await want.load()
        if (this.wanted.has(key)) this.values.set(key, value)
      } catch (error) {
        const { version } = want
        setTimeout(() => this.wanted.get(key)?.version === version && this.onError(error), GRACE_MS)
      }
    }
    this.loading.delete(key)
  }
}
