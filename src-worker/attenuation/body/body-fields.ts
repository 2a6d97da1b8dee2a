// A body on a backend, where the joint fit works on it.
import type { ScannerGrid } from '../../../src-shared/scan/placement'
import { slicesOf, vec3 } from '../../../src-shared/scan/volume'
import { blur } from '../../imaging/blur'
import { formula, type Formula, type ImageField } from '../../projection/field'
import type { Scope } from '../../projection/scope'
import type { Body } from './body'
import { fillWidthMm } from './skin'

/** The images of `Body`. The couch is the same in every slice. */
export interface BodyFields {
  activity: ImageField
  outlineMm: ImageField
  shiftMm: ImageField
  tissue: ImageField
  couch?: ImageField
}

/** One unknown of the joint fit. It holds its values in the body, and those that momentum leads to in `ahead`. */
export interface Unknown {
  /** Before each pass. */
  prepare?(): void
  /** `slope` is that of the log-likelihood in the map of `ahead`. */
  step(slope: ImageField, momentum: number): void
}

/** What the unknowns of a fit share. */
export interface JointFit extends Scope, Smoothing {
  body: BodyFields
  ahead: BodyFields
  dispersion: number
  /** The curvature of the log-likelihood in the map, times an image, as a new field. */
  curvatureOf(image: ImageField): ImageField
}

export function inEverySlice(slice: Float32Array, { size }: ScannerGrid): Float32Array {
  const values = new Float32Array(size[2] * slice.length)
  for (const each of slicesOf(values, size[2])) each.set(slice)
  return values
}

export function fieldsOf({ image }: Scope, { grid, activity, outlineMm, shiftMm, tissue, couch }: Body): BodyFields {
  return {
    activity: image(activity),
    outlineMm: image(outlineMm),
    shiftMm: image(shiftMm),
    tissue: image(tissue),
    couch: couch && image(inEverySlice(couch, grid)),
  }
}

export const depthIn = ({ outlineMm, shiftMm }: BodyFields): Formula => formula`${outlineMm} + ${shiftMm}`
export const ramp = (x: Formula): Formula => formula`min(1.0, max(0.0, ${x}))`
export const fillAt = (depthMm: Formula | ImageField, grid: ScannerGrid): Formula =>
  ramp(formula`0.5 + ${depthMm} / ${fillWidthMm(grid)}`)

/** As `mapOf`. */
export function mapIn(body: BodyFields, grid: ScannerGrid): Formula {
  const fill = fillAt(depthIn(body), grid)
  return formula`${fill} * ${body.tissue} + (1.0 - ${fill}) * ${body.couch ?? 0}`
}

export interface Smoothing {
  /** target = a formula under a Gaussian. */
  smooth(target: ImageField, values: Formula, sigmaMm: number): ImageField
  /** target = the weighted mean around each voxel, and 0 where nothing near it has weight. */
  localMean(target: ImageField, values: ImageField, weights: Formula, sigmaMm: number): ImageField
}

export function smoothingIn({ backend, image }: Scope): Smoothing {
  const [scratch, sums] = [image(), image()]
  const smooth: Smoothing['smooth'] = (target, values, sigmaMm) => {
    const sigmas = vec3((axis) => sigmaMm / backend.system.grid.spacingMm[axis])
    backend.assign(target, values)
    blur(backend, target, scratch, sigmas)
    return target
  }
  return {
    smooth,
    localMean(target, values, weights, sigmaMm) {
      smooth(sums, formula`${values} * ${weights}`, sigmaMm)
      backend.assign(target, formula`quotient(${sums}, ${smooth(target, weights, sigmaMm)})`)
      return target
    },
  }
}
