// Takes this thread's lines through the task, a segment and a block of lanes at a time.
import { scatterToPixels, scatterToSlices, spreadBins } from './back'
import { gather, sumProfile, weighProfile } from './forward'
import { assignLanes, readBins, readLors, writeBins, writeLors } from './lanes'
import { applyModel } from './model'
import * as plan from './plan'
import { BLOCK_BYTES, BLOCK_LANES, Line, LINE_BYTES, Rule, Segment, SEGMENT_BYTES, Task } from './records'
import { drainSheet, fillSheet, gatherLanes, gatherPairs, scatterLanes, scatterPairs } from './sheet'
import { tracePixels, traceSlices, traceTof } from './trace'
import { clear, mul, splat, zero } from './vector'

// What has been traced so far. A line is traced only once a block needs it, so that empty lines cost next to nothing.
let lineTraced = false
let segmentTraced = false
let tracedSecant: f32 = 0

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
  if (!segmentTraced && !plan.aligned) {
    const slicesPerMm = segment.riseSlices * line.inverseChordMm
    traceSlices(line.samples, segment.firstSlice + line.lMm * slicesPerMm, line.lStepMm * slicesPerMm)
  }
  segmentTraced = true
  if (usesTof() && secant != tracedSecant) traceTof(line, secant)
  tracedSecant = secant
}

@inline function forward(n: i32, line: Line, spacing: f32, lane: i32, used: i32): void {
  const samples = line.samples
  if (plan.aligned) {
    gather(n, samples, plan.packed + lane * 4, plan.pixelAt, plan.pixelWeight, line.crossStride * plan.lanes * 4)
  } else if (spacing == 1) gather(n, samples, plan.sheet + lane * 4, plan.sliceAt, plan.sliceWeight, 4)
  else if (spacing == 2) gatherPairs(n, samples, plan.sheet + lane * 8)
  else gatherLanes(n, used, samples, <f32>lane * spacing, spacing)
  if (usesTof()) weighProfile(n)
  else sumProfile(n, samples)
}

@inline function back(n: i32, tof: bool, line: Line, spacing: f32, lane: i32, used: i32): void {
  const samples = line.samples
  if (tof) spreadBins(n, samples)
  if (plan.aligned) scatterToPixels(n, tof, samples, ownAccumulator() + lane * 4, line.crossStride * plan.lanes * 8)
  else if (spacing == 1) scatterToSlices(n, tof, samples, plan.backSheet + lane * 4)
  else if (spacing == 2) scatterPairs(n, tof, samples, plan.backSheet + lane * 8)
  else scatterLanes(n, used, tof, samples, <f32>lane * spacing, spacing)
}

function forwardBlock(line: Line, spacing: f32, lane: i32, used: i32): void {
  if (used > 12) forward(4, line, spacing, lane, used)
  else if (used > 8) forward(3, line, spacing, lane, used)
  else if (used > 4) forward(2, line, spacing, lane, used)
  else forward(1, line, spacing, lane, used)
}

@inline function backAnyWidth(tof: bool, line: Line, spacing: f32, lane: i32, used: i32): void {
  if (used > 12) back(4, tof, line, spacing, lane, used)
  else if (used > 8) back(3, tof, line, spacing, lane, used)
  else if (used > 4) back(2, tof, line, spacing, lane, used)
  else back(1, tof, line, spacing, lane, used)
}

function backBlock(line: Line, spacing: f32, lane: i32, used: i32): void {
  if (usesTof()) backAnyWidth(true, line, spacing, lane, used)
  else backAnyWidth(false, line, spacing, lane, used)
}

function isZero(block: usize, width: i32): bool {
  let any = zero()
  for (let at: usize = 0; at < <usize>width * 4; at += 16) any = v128.or(any, v128.load(block + at))
  return !v128.any_true(any)
}

/** Reads what a pass needs. Returns false for a block without counts whose f = 0 takes it out of every sum. */
function readMeasurement(width: i32): bool {
  const anyCounts = readBins(plan.counts, plan.blockCounts, width)
  if (plan.rule == Rule.Given) readLors(plan.lorValues, plan.laneFactor, width, 1)
  if (!anyCounts && !plan.background && !plan.truesOut) {
    if (plan.rule != Rule.Given) writeLors(plan.lorValues, plan.blockCounts, width, 0)
    if (plan.rule != Rule.Given || isZero(plan.laneFactor, width)) return false
  }
  if (plan.background) readBins(plan.background, plan.blockBackground, width)
  readLors(plan.efficiency, plan.laneEfficiency, width, 1)
  return true
}

function walkBlock(line: Line, segment: Segment, secant: f32, lane: i32, used: i32): void {
  const task = plan.task, width = (used + 3) & ~3
  const stepMm = line.lStepMm * secant, scale = stepMm * plan.countsPerMm
  assignLanes(line, segment.firstPlane + lane, used, width)
  if (task == Task.Pass && !readMeasurement(width)) return
  trace(line, segment, secant)
  if (goesForward()) forwardBlock(line, segment.slicesPerPlane, lane, used)

  if (task == Task.Project) writeLors(plan.lorValues, plan.blockValues, width, stepMm)
  else if (task == Task.ProjectTof) writeBins(plan.counts, plan.blockValues, width, scale)
  else if (task == Task.BackProject) readLors(plan.lorValues, plan.laneSensitivity, width, stepMm)
  else if (task == Task.BackProjectTof) {
    readBins(plan.counts, plan.blockValues, width)
    for (let at = plan.blockValues, end = at + plan.tofBins * BLOCK_BYTES; at < end; at += 16) {
      v128.store(at, mul(splat(scale), v128.load(at)))
    }
  } else {
    applyModel(width, scale)
    if (plan.rule != Rule.Given) writeLors(plan.lorValues, plan.laneFactor, width, 1)
    if (plan.truesOut) {
      writeLors(plan.unattenuatedOut, plan.laneUnattenuated, width, 1)
      writeLors(plan.truesOut, plan.laneTrues, width, 1)
    }
  }
  // What has no sensitivity has no ratio either.
  if (task != Task.BackProjectTof && goesBack() && isZero(plan.laneSensitivity, width)) return
  if (goesBack()) backBlock(line, segment.slicesPerPlane, lane, used)
}

function walkLine(line: Line): void {
  lineTraced = false
  tracedSecant = 0
  for (let index = 0; index < plan.segmentCount; index++) {
    const segment = changetype<Segment>(plan.segments + index * SEGMENT_BYTES)
    const slope = segment.riseMm * line.inverseChordMm, secant = sqrt<f32>(1 + slope * slope)
    const lanes = plan.symmetric ? 8 : segment.planes
    segmentTraced = false
    for (let lane = 0; lane < lanes; lane += BLOCK_LANES) walkBlock(line, segment, secant, lane, min(BLOCK_LANES, lanes - lane))
  }
  if (lineTraced && !plan.aligned && goesBack()) {
    if (usesTof()) drainSheet(line, 0, ownAccumulator())
    drainSheet(line, 1, ownAccumulator())
  }
}

export function walk(): void {
  if (!plan.resumes) clear(plan.fitOut, 16)
  if (!plan.background) clear(plan.blockBackground, plan.tofBins * BLOCK_BYTES)
  if (goesBack() && !plan.resumes) clear(ownAccumulator(), plan.accumulatorBytes)
  for (let at = plan.firstLine; at < plan.endLine; at += LINE_BYTES) walkLine(changetype<Line>(at))
}
