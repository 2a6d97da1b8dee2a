import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { Worker } from 'node:worker_threads'
import { type FormulaOrder, formulaShares } from './formulas/share'
import { awaitChange, CONTROL, globalNames, instantiate, type Step, STEPS, type TeamState } from './kernel-instance'
import { readShare, type ViewOrder } from './streamed-views'

const { resolve } = createRequire(import.meta.url)
const kernels: Partial<Record<KernelName, WebAssembly.Module>> = {}

type KernelName = 'simd' | 'transport' | 'singles' | 'tails'

export function kernelModule(name: KernelName): WebAssembly.Module {
  return (kernels[name] ??= new WebAssembly.Module(readFileSync(resolve(`#${name}-kernel`))))
}

export type KernelParameters = Record<string, number | boolean | ((thread: number) => number)>

/** The calling thread and its helpers, which run each step of the kernel together. */
export class Team {
  private readonly names: string[]
  private readonly runOwn: (step: Step) => void
  private readonly evaluateShare: ReturnType<typeof formulaShares>
  /** The ids of those that the helpers have. */
  private readonly formulas = new Set<number>()

  private constructor(
    readonly size: number,
    private readonly state: TeamState,
    private readonly helpers: Worker[],
  ) {
    this.names = globalNames(state.module)
    this.runOwn = instantiate(state, 0)
    this.evaluateShare = formulaShares(state.memory)
    this.set({ threads: size, thread: (thread) => thread })
  }

  static async start(memory: WebAssembly.Memory, size: number, kernel: KernelName = 'simd'): Promise<Team> {
    const module = kernelModule(kernel)
    const state: TeamState = {
      module,
      memory,
      control: new Int32Array(new SharedArrayBuffer(4 * CONTROL.length)),
      parameters: new Float64Array(new SharedArrayBuffer(8 * size * globalNames(module).length)),
    }
    const helpers = Array.from(
      { length: size - 1 },
      (_, index) =>
        new Worker(resolve('#simd-thread'), { workerData: { state, thread: index + 1, threads: size }, execArgv: [] }),
    )
    const team = new Team(size, state, helpers)
    try {
      await Promise.all(helpers.map((helper) => once(helper, 'message')))
    } catch (error) {
      await team.stop()
      throw error
    }
    for (const helper of helpers) helper.unref()
    return team
  }

  /** Sets globals of kernel/plan.ts, to one value or to one per thread. */
  set(parameters: KernelParameters): void {
    for (const [name, value] of Object.entries(parameters)) {
      const index = this.names.indexOf(name)
      if (index < 0) throw new Error(`The kernel has no parameter ${name}.`)
      for (let thread = 0; thread < this.size; thread++) {
        this.state.parameters[thread * this.names.length + index] = typeof value === 'function' ? value(thread) : +value
      }
    }
  }

  /** Each thread reads its share of the planes. */
  read(order: ViewOrder): void {
    for (const helper of this.helpers) helper.postMessage(order)
    try {
      this.run('read', () => readShare(order, this.state.memory, 0, this.size))
    } catch {
      // Only this thread can say what is wrong with the file.
      readShare(order, this.state.memory, 0, 1)
    }
  }

  evaluate(order: FormulaOrder, isShared: boolean): void {
    if (!isShared) return this.evaluateShare(order, 0, 1)
    const message = this.formulas.has(order.id) ? { ...order, module: undefined } : order
    this.formulas.add(order.id)
    for (const helper of this.helpers) helper.postMessage(message)
    this.run('evaluate', () => this.evaluateShare(order, 0, this.size))
  }

  /** Returns when every thread has done its part. */
  run(step: Step, ownPart = this.runOwn): void {
    const { control } = this.state
    control[CONTROL.failed] = 0
    control[CONTROL.step] = STEPS.indexOf(step)
    Atomics.store(control, CONTROL.pending, this.helpers.length)
    Atomics.add(control, CONTROL.round, 1)
    Atomics.notify(control, CONTROL.round)
    try {
      ownPart(step)
    } finally {
      for (let pending; (pending = Atomics.load(control, CONTROL.pending)) > 0;) {
        awaitChange(control, CONTROL.pending, pending)
      }
    }
    if (Atomics.load(control, CONTROL.failed)) throw new Error(`A thread of the SIMD kernel failed in "${step}".`)
  }

  async stop(): Promise<void> {
    await Promise.all(this.helpers.map((helper) => helper.terminate()))
  }
}
