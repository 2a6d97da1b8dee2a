// What the host tells a kernel instance. Lengths are in mm, and energies in units of 511 keV.

export let thread: i32 = 0
export let threads: i32 = 1
export let seed: i32 = 0
export let batches: i32 = 0

// The map at 511 keV in 1/mm, [z, y, x]. Its end slices go on for ever.
export let mu: usize = 0
export let sizeX: i32 = 0
export let sizeY: i32 = 0
export let sizeZ: i32 = 0
/** The outer corner of the first voxel. */
export let cornerX: f32 = 0
export let cornerY: f32 = 0
export let cornerZ: f32 = 0
export let voxelX: f32 = 1
export let voxelY: f32 = 1
export let voxelZ: f32 = 1

/** Records of Source, whose `upTo` rises to 1. */
export let sources: usize = 0
export let sourceCount: i32 = 0

export let radius: f32 = 0
export let halfLength: f32 = 0
/** No photon below this energy is counted. */
export let leastEnergy: f32 = 0
/** By energy, in `energySteps` from 0 to 1: the chance of being counted, and mu, both relative to 511 keV. */
export let energyTable: usize = 0
export let energySteps: f32 = 0

/** This thread's sums, float64 [angle, radial, along, node, (level, tilt)]. See lattice.ts. */
export let tally: usize = 0
export let angles: i32 = 0
export let radials: i32 = 0
export let radialStep: f32 = 1
export let alongs: i32 = 0
export let alongStep: f32 = 1
export let nodes: i32 = 0
export let mostRise: f32 = 1

// Scratch memory of this thread: running sums along a ray, and records of Arrival.
export let depths: usize = 0
export let arrivals: usize = 0
