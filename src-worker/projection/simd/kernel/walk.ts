// Takes this thread's lines through the task, a segment and a block of lanes at a time.
import { startOf, widen } from './arrange'
import { coverSlices, scatterToPixels, scatterToSlices, spreadBins } from './back'
import { fillBackground, fillNodes } from './background'
import { gather, sumProfile, weighProfile } from './forward'
import { assignLanes, clearLine, clearLors, readBins, readLors, writeBins, writeLors } from './lanes'
import { applyModel, fitBeyond } from './model'
import { clearAccumulator } from './pack'
import * as plan from './plan'
import { BLOCK_LANES, Line, LINE_BYTES, LINE_LANES, Rule, Segment, SEGMENT_BYTES, Task } from './records'
import { drainSheet, fillSheet, gatherLanes, gatherPairs, scatterLanes, scatterPairs } from './sheet'
import { endBin, findBins, firstBin, secantOf, tracePixels, traceSlices, traceTof } from './trace'
import { clear, mul, splat } from './vector'

// What has been traced so far. A line is traced only once a block needs it, so that empty lines cost next to nothing.
let lineTraced = false
let segmentTraced = false
let tracedSecant: f32 = 0
/** Where the first segment's planes lie on slices, the sheet itself is their profile: the byte offset of the first. */
let directAt: i32 = -1
/** The values before the block at hand in arranged data, and the addresses of its [TOF bin, lane] in any data. */
let blockAt: usize = 0
let counts: usize = 0
let background: usize = 0

@inline function usesTof(): bool { return plan.task >= Task.ProjectTof }
@inline function goesForward(): bool { return plan.task != Task.BackProject && plan.task != Task.BackProjectTof }
@inline function goesBack(): bool { return (plan.ratioOut | plan.sensitivityOut) != 0 }
@inline function ownAccumulator(): usize { return plan.accumulators + plan.thread * plan.accumulatorBytes }

function trace(line: Line, segment: Segment, secant: f32): void {
  if (!lineTraced) {
    tracePixels(line)
    if (!plan.aligned && goesForward()) fillSheet(line)
    lineTraced = true
  }
  if (!segmentTraced && !plan.aligned && directAt < 0) {
    const slicesPerMm = segment.riseSlices * line.inverseChordMm
    traceSlices(line.samples, segment.firstSlice + line.lMm * slicesPerMm, line.lStepMm * slicesPerMm)
  }
  segmentTraced = true
  if (usesTof() && secant != tracedSecant) traceTof(line, secant)
  tracedSecant = secant
}

// A block has 1 to 4 vectors. That number is given as one of u8 to u64, since only a type is sure to get its own code.
function forward<Width>(line: Line, spacing: f32, lane: i32, used: i32): void {
  const n = 1 + <i32>alignof<Width>(), samples = line.samples
  let profile = plan.profile, stride = <usize>n * 16
  if (directAt >= 0) {
    profile = plan.sheet + directAt + lane * 4
    stride = plan.sheetBytes
  } else if (plan.aligned) {
    gather(n, samples, plan.packed + lane * 4, plan.pixelAt, plan.pixelWeight, line.crossStride * plan.lanes * 4)
  } else if (spacing == 1) gather(n, samples, plan.sheet + lane * 4, plan.sliceAt, plan.sliceWeight, 4)
  else if (spacing == 2) gatherPairs(n, samples, plan.sheet + lane * 8)
  else gatherLanes(n, used, samples, <f32>lane * spacing, spacing)
  if (usesTof()) weighProfile(n, profile, stride)
  else sumProfile(n, samples, profile, stride)
}

function back<Width>(line: Line, spacing: f32, lane: i32, used: i32): void {
  const n = 1 + <i32>alignof<Width>(), tof = usesTof(), samples = line.samples
  // The back sheets are still empty when the first segment comes.
  const isDirect = directAt >= 0, direct = plan.backSheet + directAt + lane * 4
  if (tof) spreadBins(n, samples, isDirect ? direct : plan.profile, isDirect ? plan.sheetBytes : n * 16)
  if (isDirect) coverSlices(n, tof, samples, direct + samples * plan.sheetBytes)
  else if (plan.aligned) scatterToPixels(n, tof, samples, ownAccumulator() + lane * 4, line.crossStride * plan.lanes * 8)
  else if (spacing == 1 && tof) scatterToSlices(n, true, used, samples, plan.backSheet + lane * 4)
  else if (spacing == 1) scatterToSlices(n, false, used, samples, plan.backSheet + lane * 4)
  else if (spacing == 2) scatterPairs(n, tof, samples, plan.backSheet + lane * 8)
  else scatterLanes(n, used, tof, samples, <f32>lane * spacing, spacing)
}

function forwardBlock(line: Line, spacing: f32, lane: i32, used: i32): void {
  if (used > 12) forward<u64>(line, spacing, lane, used)
  else if (used > 8) forward<u32>(line, spacing, lane, used)
  else if (used > 4) forward<u16>(line, spacing, lane, used)
  else forward<u8>(line, spacing, lane, used)
}

function backBlock(line: Line, spacing: f32, lane: i32, used: i32): void {
  if (used > 12) back<u64>(line, spacing, lane, used)
  else if (used > 8) back<u32>(line, spacing, lane, used)
  else if (used > 4) back<u16>(line, spacing, lane, used)
  else back<u8>(line, spacing, lane, used)
}

function isZero(start: usize, vectors: i32): bool {
  for (let at = start, end = start + vectors * 16; at < end; at += 16) if (v128.any_true(v128.load(at))) return false
  return true
}

/** Sets where the block's bins are, once those from `first` up to `end` have been read. */
@inline function readCounts(width: i32, first: i32, end: i32): void {
  counts = plan.blockCounts
  if (!plan.arrangedCounts) readBins(plan.counts, counts, width, first, end)
  else if (plan.countBytes < 4) widen(plan.arrangedCounts + blockAt * plan.countBytes, counts, width)
  else counts = plan.arrangedCounts + 4 * (blockAt - firstBin * width)
}

@inline function readBackground(plane: i32, used: i32, width: i32, first: i32, end: i32): void {
  background = plan.blockBackground
  if (plan.arrangedBackground) background = plan.arrangedBackground + 4 * (blockAt - firstBin * width)
  else if (plan.background) readBins(plan.background, background, width, first, end)
  else if (plan.hasBackground) fillBackground(plane, used, width, first, end)
}

/** Reads what a pass needs. Returns false for a block that misses the image, or has no counts and so f = 0. */
function readMeasurement(plane: i32, used: i32, width: i32): bool {
  const first = plan.sumsBeyond ? 0 : firstBin, end = plan.sumsBeyond ? plan.tofBins : endBin, n = width >> 2
  if (end > 0) {
    readCounts(width, first, end)
    readBackground(plane, used, width, first, end)
  }
  if (plan.sumsBeyond) fitBeyond(width, counts, background)
  const misses = endBin == 0
  if (misses || (!plan.hasBackground && !plan.truesOut && isZero(counts + firstBin * n * 16, (endBin - firstBin) * n))) {
    if (plan.rule != Rule.Given) clearLors(plan.lorValues, width)
    if (plan.truesOut) {
      clearLors(plan.unattenuatedOut, width)
      clearLors(plan.truesOut, width)
    }
    if (misses || plan.rule != Rule.Given) return false
    readLors(plan.lorValues, plan.laneFactor, width, 1)
    if (isZero(plan.laneFactor, n)) return false
  } else if (plan.rule == Rule.Given) readLors(plan.lorValues, plan.laneFactor, width, 1)
  readLors(plan.efficiency, plan.laneEfficiency, width, 1)
  return true
}

function walkBlock(line: Line, segment: Segment, secant: f32, lane: i32, used: i32): void {
  const task = plan.task, width = (used + 3) & ~3
  const stepMm = line.lStepMm * secant, scale = stepMm * plan.countsPerMm
  const forBins = task == Task.ProjectTof || (usesTof() && !plan.arrangedCounts)
  assignLanes(line.view, line.radial, changetype<usize>(line) + LINE_LANES, segment.firstPlane + lane, used, width, forBins)
  if (task == Task.Pass && !readMeasurement(segment.firstPlane + lane, used, width)) return
  if (line.samples == 0) {
    if (task == Task.Project) clearLors(plan.lorValues, width)
    return
  }
  trace(line, segment, secant)
  if (goesForward()) forwardBlock(line, segment.slicesPerPlane, lane, used)

  if (task == Task.Project) writeLors(plan.lorValues, plan.blockValues, width, stepMm)
  else if (task == Task.ProjectTof) writeBins(plan.counts, plan.blockValues, width, scale, firstBin, endBin)
  else if (task == Task.BackProject) readLors(plan.lorValues, plan.laneSensitivity, width, stepMm)
  else if (task == Task.BackProjectTof) {
    readCounts(width, firstBin, endBin)
    for (let at = firstBin * width * 4, end = endBin * width * 4; at < end; at += 16) {
      v128.store(plan.blockValues + at, mul(splat(scale), v128.load(counts + at)))
    }
  } else {
    applyModel(width, scale, counts, background)
    if (plan.rule != Rule.Given) writeLors(plan.lorValues, plan.laneFactor, width, 1)
    if (plan.truesOut) {
      writeLors(plan.unattenuatedOut, plan.laneUnattenuated, width, 1)
      writeLors(plan.truesOut, plan.laneTrues, width, 1)
    }
  }
  // What has no sensitivity has no ratio either.
  if (task != Task.BackProjectTof && goesBack() && isZero(plan.laneSensitivity, width >> 2)) return
  if (goesBack()) backBlock(line, segment.slicesPerPlane, lane, used)
}

/** One that misses the image only has zeros to write. */
function skipLine(line: Line): void {
  const index = line.view * plan.radialBins + line.radial
  if (plan.task == Task.Project || (plan.task == Task.Pass && plan.rule != Rule.Given)) clearLine(plan.lorValues, index)
  clearLine(plan.unattenuatedOut, index)
  clearLine(plan.truesOut, index)
}

function walkLine(line: Line): void {
  if (line.samples == 0 && plan.byLine && !plan.sumsBeyond) return skipLine(line)
  lineTraced = false
  tracedSecant = 0
  blockAt = plan.arrangedCounts ? load<usize>(startOf(line)) : 0
  for (let index = 0; index < plan.segmentCount; index++) {
    const segment = changetype<Segment>(plan.segments + index * SEGMENT_BYTES)
    const secant = secantOf(line, segment)
    const lanes = plan.symmetric ? 8 : segment.planes
    const first = segment.firstSlice, isFlat = index == 0 && segment.riseMm == 0 && segment.slicesPerPlane == 1
    directAt = isFlat && !plan.aligned && first == floor(first) ? 4 * (plan.sheetMargin + <i32>first) : -1
    segmentTraced = false
    if (usesTof()) findBins(line, secant)
    if (plan.task == Task.Pass && plan.scatterRows && (endBin > 0 || plan.sumsBeyond)) fillNodes(line, segment)
    for (let lane = 0; lane < lanes; lane += BLOCK_LANES) {
      const used = min(BLOCK_LANES, lanes - lane)
      walkBlock(line, segment, secant, lane, used)
      blockAt += ((used + 3) & ~3) * (endBin - firstBin)
    }
  }
  if (lineTraced && !plan.aligned && goesBack()) {
    if (usesTof()) drainSheet(line, 0, ownAccumulator())
    drainSheet(line, 1, ownAccumulator())
  }
}

export function walk(): void {
  if (!plan.resumes) clear(plan.fitOut, 32)
  if (!plan.hasBackground) clear(plan.blockBackground, plan.tofBins * BLOCK_LANES * 4)
  if (goesBack() && !plan.resumes) clearAccumulator(ownAccumulator())
  for (let at = plan.firstLine; at < plan.endLine; at += LINE_BYTES) walkLine(changetype<Line>(at))
}
