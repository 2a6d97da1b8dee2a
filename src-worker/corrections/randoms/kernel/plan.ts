// What the host tells a kernel instance: see singles.ts.

export let thread: i32 = 0
export let threads: i32 = 1

/** The rings, and that number rounded up to whole vectors. */
export let rings: i32 = 0
export let width: i32 = 0
export let planes: i32 = 0
export let lines: i32 = 0
/** The pairs of detectors that a line sums, and for each the byte offsets of their rates. */
export let mashing: i32 = 0
export let ends: usize = 0
/** [first ring, second ring]: four times the plane, which is `planes` for a pair that none sums. */
export let planeOf: usize = 0
/** [detector, ring] */
export let rates: usize = 0
/** [plane, line]. They are read if there are `sums` to add to, and else written. */
export let counts: usize = 0
/** This thread's, as the rates. */
export let sums: usize = 0

// Scratch memory of this thread: [first ring, second ring], and [plane].
export let products: usize = 0
export let means: usize = 0
