// What the host tells a kernel instance. Each thread has its own copy of these globals.

export let thread: i32 = 0
export let threads: i32 = 1

// The sinogram. TOF data is [view, plane, radial, tof].
/** Arrays with one value per LOR are [view, radial, plane], and else [plane, view, radial]. */
export let byLine: bool = false
export let planes: i32 = 0
export let views: i32 = 0
export let radialBins: i32 = 0
export let tofBins: i32 = 1
export let tofReversed: bool = false
export let countsPerMm: f32 = 1
export let segments: usize = 0
export let segmentCount: i32 = 0

// The packed image is [y, x, lane], with a border of zeros.
export let sizeX: i32 = 0
export let sizeY: i32 = 0
export let sizeZ: i32 = 0
export let border: i32 = 0
export let lanes: i32 = 0
/** Lanes hold the eight symmetries of a single plane, and not slices. */
export let symmetric: bool = false
/** Each lane is the plane of one sinogram, so that nothing is interpolated along z. */
export let aligned: bool = false
export let packed: usize = 0
/** Per image row, the first voxel inside the support and the first one after it. */
export let rowSpans: usize = 0
/** Per thread, [y, x, (ratio, sensitivity), lane]. */
export let accumulators: usize = 0
export let accumulatorBytes: usize = 0

// The TOF table: see tof-table.ts.
export let table: usize = 0
export let tableRowsPerMm: f32 = 0
export let tableCentreRow: f32 = 0
export let band: i32 = 1
export let bandVectors: i32 = 1

// The task.
export let task: i32 = 0
export let rule: i32 = 0
/** This walk adds to the sums of the one before it. */
export let resumes: bool = false
export let firstLine: usize = 0
export let endLine: usize = 0
export let image: usize = 0
export let lorValues: usize = 0
export let counts: usize = 0
/** TOF data. Without it there may be factors: see background.ts. */
export let background: usize = 0
export let evenBackground: usize = 0
export let scatterRows: usize = 0
export let scatterGains: usize = 0
export let planeHeights: usize = 0
export let nodes: i32 = 0
export let tiltPerMm: f32 = 0
/** Where counts and background lie as blocks, or 0: see arrange.ts. */
export let arrangedCounts: usize = 0
export let arrangedBackground: usize = 0
export let countBytes: i32 = 4
/** [view, radial] */
export let lineStarts: usize = 0
/** Records of Event, and by line the number before it. `arrange` writes there how many the line needs. */
export let events: usize = 0
export let eventStarts: usize = 0
export let hasBackground: bool = false
export let efficiency: usize = 0
export let unattenuatedOut: usize = 0
export let truesOut: usize = 0
export let ratioOut: usize = 0
export let sensitivityOut: usize = 0
/** Whether those two need zeros outside the support. */
export let clearsOutside: bool = true
/** Whether to sum the fit of the bins that the image reaches, and that of the others, which never changes. */
export let sumsFit: bool = false
export let sumsBeyond: bool = false
/** Four float64 sums: divergence and squared error, of the first and then of the second. */
export let fitOut: usize = 0

// Scratch memory of this thread. One entry per sample along the line:
export let pixelAt: usize = 0
export let pixelWeight: usize = 0
export let sliceAt: usize = 0
export let sliceWeight: usize = 0
export let rowAt: usize = 0
export let rowWeight: usize = 0
export let firstBinAt: usize = 0
export let coverAt: usize = 0
/** [sample, 1 + TOF bin] */
export let weights: usize = 0
export let weightBytes: usize = 0
/** [sample, lane of the block] */
export let profile: usize = 0
/** The image along the line, [sample, slice], with zeros on either side; and what goes back, in two such sheets. */
export let sheet: usize = 0
export let backSheet: usize = 0
export let sheetBytes: usize = 0
export let sheetMargin: i32 = 0
/** Per TOF bin: how many samples have their band begin at or before it. */
export let samplesUpTo: usize = 0
/** The scatter of the segment at hand: [node, TOF bin], with a node to spare. */
export let nodeScatter: usize = 0
// [TOF bin, lane of the block]:
export let blockValues: usize = 0
export let blockMeans: usize = 0
export let blockCounts: usize = 0
export let blockBackground: usize = 0
// One entry per lane of the block:
export let laneLor: usize = 0
export let laneData: usize = 0
export let laneStep: usize = 0
export let laneEfficiency: usize = 0
export let laneEven: usize = 0
export let laneGain: usize = 0
export let laneFactor: usize = 0
export let laneUnattenuated: usize = 0
export let laneTrues: usize = 0
export let laneSensitivity: usize = 0
