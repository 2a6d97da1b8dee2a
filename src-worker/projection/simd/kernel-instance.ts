/** All but the last two are functions of a kernel. */
export const STEPS = ['arrange', 'pack', 'walk', 'reduce', 'unpack', 'follow', 'pairUp', 'read', 'evaluate'] as const
export type Step = (typeof STEPS)[number]

/** Places in the shared control array, a cache line apart. */
export const CONTROL = { round: 0, step: 1, failed: 2, pending: 16, length: 32 }

/** What the threads of one team have in common. */
export interface TeamState {
  module: WebAssembly.Module
  memory: WebAssembly.Memory
  control: Int32Array
  /** [thread, global of the kernel] */
  parameters: Float64Array
}

export function globalNames(module: WebAssembly.Module): string[] {
  return WebAssembly.Module.exports(module)
    .filter(({ kind }) => kind === 'global')
    .map(({ name }) => name)
}

/** One thread's instance of the kernel, as a function that takes up the current parameters and runs a step. */
export function instantiate({ module, memory, parameters }: TeamState, thread: number): (step: Step) => void {
  const { exports } = new WebAssembly.Instance(module, { env: { memory } })
  const globals = globalNames(module).map((name) => exports[name] as WebAssembly.Global)
  const own = parameters.subarray(thread * globals.length, (thread + 1) * globals.length)
  const applied = new Float64Array(globals.length).fill(NaN)
  return (step) => {
    for (let n = 0; n < globals.length; n++) if (own[n] !== applied[n]) globals[n].value = applied[n] = own[n]
    ;(exports[step] as () => void)()
  }
}

/** The steps of a small problem follow each other faster than a sleeping thread wakes. */
const SPIN_MS = 0.3

/** Returns once `control[index]` is no longer `value`. */
export function awaitChange(control: Int32Array, index: number, value: number): void {
  const spinUntil = performance.now() + SPIN_MS
  while (Atomics.load(control, index) === value) {
    if (performance.now() > spinUntil) Atomics.wait(control, index, value)
  }
}
