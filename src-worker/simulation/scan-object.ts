import type { Grid, Vec3 } from '../../src-shared/scan/volume'
import type { Material } from './phantoms/phantom'

/** Two images on one grid, [z, y, x]. */
export interface Maps {
  activity: Float32Array
  muPerCm: Float32Array
}

/** A cylinder along z that holds the object, and the voxels that suit it. */
export interface Extent {
  centreMm: Vec3
  radiusMm: number
  voxelMm: number
  sliceMm: number
  /** How many slices a planar scan covers unless told otherwise, and how many it can cover at most. */
  slices: number
  maxSlices: number
}

/** What lies in the scanner: a phantom, or a patient's images. */
export interface ScanObject {
  extent: Extent
  warnings: string[]
  /** Of its activity. */
  units?: string
  sample(grid: Grid): Maps
  /** Only of a phantom: an image of a value for each of its materials, and one of its regions' numbers if it has some. */
  painted?(valueOf: (material: Material) => number, grid: Grid): Float32Array
  labelled?(grid: Grid): Float32Array
  /** The same object at another size. Phantoms have it; a patient does not. */
  scaled?(factor: number): ScanObject
  /** The same object with its diaphragm lower by this much. Only the torso has it. */
  inhaled?(inhaleMm: number): ScanObject
}
