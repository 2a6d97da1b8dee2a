// Joseph's projector and its adjoint. Images are packed as [y, x, z], and a view's LORs are lanes in the order
// [radial, plane], so that neighbouring threads share a path and touch neighbouring addresses.

/**
 * `work` holds a batch of views as [slot, QUADS + 1, lane]. After a LOR's quads comes its note, whose x is zero if the
 * LOR can be skipped, and on the way back is the value that all its bins add to the sensitivity.
 */
export const BATCH = `
fn viewOf(slot: i32) -> i32 { return u.firstView + slot * u.viewStride; }
fn quadAt(slot: i32, quad: i32, lane: i32) -> i32 { return (slot * (QUADS + 1) + quad) * LANES + lane; }
fn isBin(quad: i32) -> vec4<bool> { return 4 * quad + vec4i(0, 1, 2, 3) < vec4i(BINS); }
fn noteAt(slot: i32, lane: i32) -> i32 { return quadAt(slot, QUADS, lane); }
fn lorAt(slot: i32, lane: i32) -> i32 { return ((lane % PLANES) * VIEWS + viewOf(slot)) * RADIALS + lane / PLANES; }
// In an array that is [view, plane, radial, tof].
fn firstBinAt(view: i32, lane: i32) -> i32 { return ((view * PLANES + lane % PLANES) * RADIALS + lane / PLANES) * BINS; }
`

export const PACK = `
fn element(i: i32) {
  let pixel = i / NZ;
  packedImage[i] = select(0.0, image[(i % NZ) * NX * NY + pixel], inSupport(pixel % NX, pixel / NX));
}`

export const UNPACK = `
fn element(i: i32) { image[i] = packedImage[(i % (NX * NY)) * NZ + i / (NX * NY)]; }`

/** A thread sums one quad of one LOR in registers, over just the samples in its reach. */
export const forwardShader = (tof: boolean): string => `
const TOF = ${tof};

fn betweenSlices(pixel: i32, z: i32, above: f32) -> f32 {
  var value = 0.0;
  if (z >= 0) { value = (1.0 - above) * packedImage[pixel * NZ + z]; }
  if (above > 0.0 && z + 1 < NZ) { value += above * packedImage[pixel * NZ + z + 1]; }
  return value;
}

fn element(i: i32) {
  const quads = select(1, QUADS, TOF);
  let lane = i % LANES;
  let quad = (i / LANES) % quads;
  let slot = i / (LANES * quads);
  if (u.screened != 0 && work[noteAt(slot, lane)].x == 0.0) {
    work[quadAt(slot, quad, lane)] = vec4f();
    return;
  }
  let view = VIEW_TERMS + 3 * viewOf(slot);
  let acrossTerms = tables[view];
  let lTerms = tables[view + 1];
  let circle = tables[view + 2];
  let r = tables[OFFSETS + lane / PLANES].x;
  let segment = i32(tables[SEGMENT_OF_PLANE + lane % PLANES].x);
  let planes = tables[SEGMENT_PLANES + segment];
  let planeZ = planes.x + (f32(lane % PLANES) - planes.z) * planes.y;
  let tilt = tables[TILTS + (lane / PLANES) * SEGMENTS + segment];

  let halfChord = sqrt(max(0.0, circle.z * circle.z - (r - circle.x) * (r - circle.x)));
  var reach = circle.y + vec2f(-halfChord, halfChord);
  if (TOF) {
    let ends = (f32(4 * quad) - MIDDLE_BIN + vec2f(-REACH_BINS, 3.0 + REACH_BINS)) / (BINS_PER_MM * tilt.y);
    reach = vec2f(max(reach.x, min(ends.x, ends.y)), min(reach.y, max(ends.x, ends.y)));
  }
  let alongY = acrossTerms.w != 0.0;
  let size = select(vec2i(NX, NY), vec2i(NY, NX), alongY);
  let stride = select(vec2i(1, NX), vec2i(NX, 1), alongY);
  let steps = (reach - linear(lTerms, r, 0)) / lTerms.z;
  let last = select(-1, min(size.x - 1, i32(floor(max(steps.x, steps.y)))), reach.x <= reach.y);

  var sum = vec4f();
  for (var s = max(0, i32(ceil(min(steps.x, steps.y)))); s <= last; s++) {
    let l = linear(lTerms, r, s);
    let across = linear(acrossTerms, r, s);
    let z = planeZ + l * tilt.x;
    let below = vec2i(floor(vec2f(across, z)));
    if (any(below < vec2i(-1)) || any(below >= vec2i(size.y, NZ))) { continue; }
    let share = fract(vec2f(across, z));
    let pixel = s * stride.x + below.x * stride.y;
    var value = 0.0;
    if (below.x >= 0) { value = (1.0 - share.x) * betweenSlices(pixel, below.y, share.y); }
    if (below.x + 1 < size.y) { value += share.x * betweenSlices(pixel + stride.y, below.y, share.y); }
    if (TOF) { sum += value * quadWeights(binAt(l, tilt.y), quad); } else { sum.x += value; }
  }
  work[quadAt(slot, quad, lane)] = select(vec4f(), sum * (abs(lTerms.z) * tilt.y), isBin(quad));
}`

/** A thread gathers for one voxel, from the samples that the forward shader would interpolate from it. */
export const backShader = (tof: boolean, withSensitivity: boolean): string => `
const TOF = ${tof};

fn alongLor(slot: i32, lane: i32, bin: f32) -> vec2f {
  let note = work[noteAt(slot, lane)].x;
  if (!TOF) { return vec2f(work[quadAt(slot, 0, lane)].x, note); }
  var sum = vec2f();
  if (note == 0.0) { return sum; }
  let last = min(QUADS - 1, i32(floor((bin + REACH_BINS) * 0.25)));
  for (var quad = max(0, i32(ceil((bin - REACH_BINS - 3.0) * 0.25))); quad <= last; quad++) {
    let weights = select(vec4f(), quadWeights(bin, quad), isBin(quad));
    sum += vec2f(dot(weights, work[quadAt(slot, quad, lane)]), dot(weights, vec4f(note)));
  }
  return sum;
}

fn element(i: i32) {
  let z = f32(i % NZ);
  let pixel = vec2i((i / NZ) % NX, i / (NZ * NX));
  if (!inSupport(pixel.x, pixel.y)) { return; }
  // Going on from the stored sums keeps the order of additions, however the views are batched.
  var sum = vec2f(packedImage[i], ${withSensitivity ? 'sensitivity[i]' : '0.0'});
  for (var slot = 0; slot < u.viewCount; slot++) {
    let acrossTerms = tables[VIEW_TERMS + 3 * viewOf(slot)];
    let lTerms = tables[VIEW_TERMS + 3 * viewOf(slot) + 1];
    let at = select(pixel, pixel.yx, acrossTerms.w != 0.0);
    let centreMm = (f32(at.y) - linear(acrossTerms, 0.0, at.x)) / acrossTerms.y;
    let halfWidthMm = 1.001 / abs(acrossTerms.y);
    let cell = clamp((centreMm - halfWidthMm - tables[OFFSETS].x) * CELLS_PER_MM, 0.0, LAST_CELL);
    for (var radial = i32(tables[CELLS + i32(cell)].x); radial < RADIALS; radial++) {
      let r = tables[OFFSETS + radial].x;
      if (r > centreMm + halfWidthMm) { break; }
      let lengthMm = hat(linear(acrossTerms, r, at.x) - f32(at.y)) * abs(lTerms.z);
      if (lengthMm == 0.0) { continue; }
      let l = linear(lTerms, r, at.x);
      for (var segment = 0; segment < SEGMENTS; segment++) {
        let planes = tables[SEGMENT_PLANES + segment];
        let tilt = tables[TILTS + radial * SEGMENTS + segment];
        let ends = (z - l * tilt.x - planes.x + vec2f(-1.0, 1.0)) / planes.y;
        let end = i32(min(planes.w, ceil(ends.y)));
        for (var plane = max(0, i32(floor(ends.x)) + 1); plane < end; plane++) {
          let weight = lengthMm * tilt.y * hat(planes.x + f32(plane) * planes.y + l * tilt.x - z);
          sum += weight * alongLor(slot, radial * PLANES + i32(planes.z) + plane, binAt(l, tilt.y));
        }
      }
    }
  }
  packedImage[i] = sum.x;
  ${withSensitivity ? 'sensitivity[i] = sum.y;' : ''}
}`

export const LORS_FROM_WORK = `
fn element(i: i32) { lors[lorAt(i / LANES, i % LANES)] = work[quadAt(i / LANES, 0, i % LANES)].x; }`

export const LORS_TO_WORK = `
fn element(i: i32) { work[quadAt(i / LANES, 0, i % LANES)] = vec4f(lors[lorAt(i / LANES, i % LANES)], 0.0, 0.0, 0.0); }`

export const BINS_FROM_WORK = `
fn element(i: i32) {
  let slot = i / LANES;
  let lane = i % LANES;
  for (var bin = 0; bin < BINS; bin++) {
    bins[firstBinAt(slot, lane) + bin] = u.countsPerMm * work[quadAt(slot, bin / 4, lane)][bin % 4];
  }
}`
