// A kernel and its memory, with an instance on each thread of the crew.
import { stand, type Standing } from '../../crew/crew'
import { sharedDoubles } from '../../crew/shared-memory'
import { task } from '../../crew/task'
import { type FormulaOrder, formulaShares } from './formulas/share'
import { kernelModule, type KernelName } from './kernels'

export type KernelParameters = Record<string, number | boolean | ((thread: number) => number)>

function exportsOf(module: WebAssembly.Module, wanted: 'global' | 'function'): string[] {
  return WebAssembly.Module.exports(module).flatMap(({ kind, name }) => (kind === wanted ? [name] : []))
}

interface TeamOrder {
  module: WebAssembly.Module
  memory: WebAssembly.Memory
  /** [thread, global of the kernel] */
  parameters: Float64Array
  /** The numbers of the formula at hand, which so needs no message. */
  formula: Float64Array
}

const FORMULA_STEP = -1

/** A step runs the formula, which brings its module the first time, or else takes up the current parameters and calls the kernel's function of that number. */
const instances = task('kernel', ({ module, memory, parameters, formula }: TeamOrder, { thread, threads }) => {
  const { exports } = new WebAssembly.Instance(module, { env: { memory } })
  const globals = exportsOf(module, 'global').map((name) => exports[name] as WebAssembly.Global)
  const functions = exportsOf(module, 'function').map((name) => exports[name] as () => void)
  const own = parameters.subarray(thread * globals.length, (thread + 1) * globals.length)
  const applied = new Float64Array(globals.length).fill(NaN)
  const evaluateShare = formulaShares(memory)
  return (step: number, module?: WebAssembly.Module): void => {
    if (step === FORMULA_STEP) {
      const [id, table, tableBytes, spans, spanBytes, nx, ny, nz] = formula
      return evaluateShare({ id, module, table, tableBytes, spans, spanBytes, size: [nx, ny, nz] }, thread, threads)
    }
    for (let n = 0; n < globals.length; n++) if (own[n] !== applied[n]) globals[n].value = applied[n] = own[n]
    functions[step]()
  }
})

export class Team {
  private readonly names: string[]
  private readonly steps: string[]
  private readonly evaluateAlone: ReturnType<typeof formulaShares>
  /** The ids of those that all threads have. */
  private readonly formulas = new Set<number>()

  private constructor(
    readonly size: number,
    private readonly order: TeamOrder,
    private readonly standing: Standing<ReturnType<typeof instances.work>>,
  ) {
    this.names = exportsOf(order.module, 'global')
    this.steps = exportsOf(order.module, 'function')
    this.evaluateAlone = formulaShares(order.memory)
    this.set({ threads: size, thread: (thread) => thread })
  }

  static async start(memory: WebAssembly.Memory, size: number, kernel: KernelName = 'simd'): Promise<Team> {
    const module = kernelModule(kernel)
    const order = {
      module,
      memory,
      parameters: sharedDoubles(size * exportsOf(module, 'global').length),
      formula: sharedDoubles(8),
    }
    return new Team(size, order, await stand(instances, order, size))
  }

  /** Sets globals of the kernel's plan.ts, to one value or to one per thread. */
  set(parameters: KernelParameters): void {
    for (const [name, value] of Object.entries(parameters)) {
      const index = this.names.indexOf(name)
      if (index < 0) throw new Error(`The kernel has no parameter ${name}.`)
      for (let thread = 0; thread < this.size; thread++) {
        this.order.parameters[thread * this.names.length + index] = typeof value === 'function' ? value(thread) : +value
      }
    }
  }

  evaluate(order: FormulaOrder, isShared: boolean): void {
    if (!isShared) return this.evaluateAlone(order, 0, 1)
    this.order.formula.set([order.id, order.table, order.tableBytes, order.spans, order.spanBytes, ...order.size])
    this.standing.step(FORMULA_STEP, this.formulas.has(order.id) ? undefined : order.module)
    this.formulas.add(order.id)
  }

  /** Returns when every thread has done its part of the kernel's function. */
  run(name: string): void {
    this.standing.step(this.steps.indexOf(name))
  }

  async stop(): Promise<void> {
    this.standing.end()
  }
}
