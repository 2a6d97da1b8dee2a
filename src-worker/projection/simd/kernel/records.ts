// Layouts and codes that the host writes: see line-table.ts and kernel-layout.ts.

export const enum Task { Project, BackProject, ProjectTof, BackProjectTof, Pass }
export const enum Rule { Given, Bounded, Free }

/** A transaxial line, sampled once per image row or column in the order of growing l. */
@unmanaged
export class Line {
  view: i32
  radial: i32
  samples: i32
  /** Sample k lies between pixel + k * pixelStep + floor(cross + k * crossStep) * crossStride and the next across. */
  pixel: i32
  pixelStep: i32
  crossStride: i32
  cross: f32
  crossStep: f32
  lMm: f32
  lStepMm: f32
  inverseChordMm: f32
  // Eight i32 follow, for symmetric lanes: 2 * LOR + (1 if it runs backwards), or -1 for a lane not in use.
}
export const LINE_LANES: usize = 44
export const LINE_BYTES: usize = 76

@unmanaged
export class Segment {
  firstPlane: i32
  planes: i32
  /** Where its first plane lies at l = 0, and the step to the next, in slices. */
  firstSlice: f32
  slicesPerPlane: f32
  riseMm: f32
  riseSlices: f32
}
export const SEGMENT_BYTES: usize = 24

/** A bin with counts. Its mean is `background` + `gain` times its projection. `plane` counts within its segment. */
@unmanaged
export class Event {
  gain: f32
  background: f32
  count: u16
  segment: u16
  plane: u16
  bin: u16
}
export const EVENT_BYTES: usize = 16

/** Lanes are worked on in blocks of up to four vectors, which stay in registers. */
export const BLOCK_LANES: i32 = 16
