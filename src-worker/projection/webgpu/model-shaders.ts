// The Poisson model, a thread per LOR: mean = f q + b, with q = efficiency * projection.
import type { FactorRule } from '../backend'
import { fromFactors } from './background-factors'

export const RULE: Record<FactorRule, number> = { given: 0, bounded: 1, free: 2 }

export const quadReader = (array: string): string => `
fn ${array}Quad(first: i32, quad: i32) -> vec4f {
  let at = first + min(4 * quad + vec4i(0, 1, 2, 3), vec4i(BINS - 1));
  return select(vec4f(), vec4f(${array}[at.x], ${array}[at.y], ${array}[at.z], ${array}[at.w]), isBin(quad));
}`

export const COUNTS = `${quadReader('counts')}
fn dataAt(slot: i32, lane: i32) -> i32 { return firstBinAt(u.firstHeld + slot * u.heldStride, lane); }`

export const COUNTS_TO_WORK = `${COUNTS}
fn element(i: i32) {
  let slot = i / LANES;
  let lane = i % LANES;
  var counted = false;
  for (var quad = 0; quad < QUADS; quad++) {
    let m = countsQuad(dataAt(slot, lane), quad);
    work[quadAt(slot, quad, lane)] = u.countsPerMm * m;
    counted |= any(m != vec4f());
  }
  work[noteAt(slot, lane)] = vec4f(f32(counted));
}`

export const FIT_TERM = `
fn term(row: i32, i: i32) -> f32 { return work[noteAt(row / 2, i)][1 + row % 2]; }`

const NO_BACKGROUND = 'fn backgroundOf(slot: i32, lane: i32, quad: i32) -> vec4f { return vec4f(); }'
const BACKGROUNDS = {
  bins: '\nfn backgroundOf(slot: i32, lane: i32, quad: i32) -> vec4f { return backgroundQuad(dataAt(slot, lane), quad); }',
  factors: fromFactors(),
}

/** Defines `backgroundOf`. */
export const backgroundShader = (kind?: keyof typeof BACKGROUNDS): string =>
  kind ? quadReader('background') + BACKGROUNDS[kind] : NO_BACKGROUND

/** Leaves in `work` what is to be back-projected, and in y and z of each note the LOR's part of the fit. */
export const modelShader = (has: {
  background?: keyof typeof BACKGROUNDS
  efficiency: boolean
  totals: boolean
}): string => `${COUNTS}
${backgroundShader(has.background)}

// Below TINY a value counts as zero, which keeps denormals and overflow out.
const TINY = vec4f(1e-30);
const NEWTON_STEPS = ${has.background ? 5 : 0};

fn quotients(a: vec4f, b: vec4f) -> vec4f { return select(vec4f(), min(a / max(b, TINY), vec4f(1e20)), b > TINY); }
fn quotient(a: f32, b: f32) -> f32 { return quotients(vec4f(a), vec4f(b)).x; }
fn total(four: vec4f) -> f32 { return dot(four, vec4f(1.0)); }

// m ln(m / mean) - m + mean, from ratio = m / mean = 2^e x and ln x = 2 atanh((x - 1) / (x + 1)).
// Near a perfect fit the leading terms are cancelled by hand, or rounding would be all that is left.
fn divergence(m: vec4f, mean: vec4f, ratio: vec4f) -> vec4f {
  let exponent = (bitcast<vec4i>(ratio) - 0x3f3504f3) >> vec4u(23);
  let x = bitcast<vec4f>(bitcast<vec4i>(ratio) - (exponent << vec4u(23)));
  let z = (x - 1.0) / (x + 1.0);
  let zz = z * z;
  let tail = z * zz * (1.0 / 3.0 + zz * (1.0 / 5.0 + zz / 7.0));
  let far = 2.0 * m * (z + vec4f(exponent) * 0.34657359) + (mean - m);
  return select(vec4f(), select(far, (m - mean) * z, exponent == vec4i()) + 2.0 * m * tail, mean > TINY);
}

// See bestFactor in the reference backend.
fn bestFactor(slot: i32, lane: i32, weight: f32, unattenuatedSum: f32, explained: f32) -> f32 {
  var factor = quotient(explained, unattenuatedSum);
  var next = factor;
  for (var turn = 0; turn < NEWTON_STEPS; turn++) {
    var h = 0.0;
    var slope = 0.0;
    for (var quad = 0; quad < QUADS; quad++) {
      let q = weight * work[quadAt(slot, quad, lane)];
      let share = quotients(q, factor * q + backgroundOf(slot, lane, quad));
      let terms = countsQuad(dataAt(slot, lane), quad) * share;
      h += total(terms);
      slope += dot(terms, share);
    }
    next = factor + quotient(h, slope) * (quotient(h, unattenuatedSum) - 1.0);
    factor = max(next, factor * 1e-6);
  }
  return max(next, 0.0);
}

fn element(i: i32) {
  let slot = i / LANES;
  let lane = i % LANES;
  let lor = lorAt(slot, lane);
  let data = dataAt(slot, lane);
  let weight = u.countsPerMm${has.efficiency ? ' * efficiency[lor]' : ''};
  var unattenuatedSum = 0.0;
  var explained = 0.0;
  for (var quad = 0; quad < QUADS; quad++) {
    let q = weight * work[quadAt(slot, quad, lane)];
    unattenuatedSum += total(q);
    explained += total(select(vec4f(), countsQuad(data, quad), q > TINY));
  }
  if (u.rule != ${RULE.given}) {
    let best = bestFactor(slot, lane, weight, unattenuatedSum, explained);
    factors[lor] = select(best, min(best, 1.0), u.rule == ${RULE.bounded});
  }

  let factor = factors[lor];
  var truesSum = 0.0;
  var fit = vec2f();
  for (var quad = 0; quad < QUADS; quad++) {
    let m = countsQuad(data, quad);
    let attenuated = factor * (weight * work[quadAt(slot, quad, lane)]);
    let mean = attenuated + backgroundOf(slot, lane, quad);
    let ratio = quotients(m, mean);
    work[quadAt(slot, quad, lane)] = weight * factor * ratio;
    truesSum += dot(attenuated, ratio);
    fit += vec2f(total(divergence(m, mean, ratio)), dot(mean - m, mean - m));
  }
  work[noteAt(slot, lane)] = vec4f(weight * factor, fit, 0.0);
  ${has.totals ? 'unattenuated[lor] = unattenuatedSum;\n  trues[lor] = truesSum;' : ''}
}`
