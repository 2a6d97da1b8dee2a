import type { Solid } from './solids'

export interface Material {
  /** Relative to soft tissue. */
  activity: number
  muPerCm: number
  isBlood?: boolean
}

export interface Part extends Material {
  solid: Solid
}

/** An object in patient coordinates (LPS), around the z axis, with its most telling slice at z = 0. */
export interface Phantom {
  /** The first is the body. Where parts overlap, the later one holds. */
  parts: Part[]
  /** Nothing lies further from the z axis. */
  radiusMm: number
  /** The stretch of z, centred on 0, that a planar scan covers unless told otherwise. */
  scanLengthMm: number
  /** Regions to measure in, each well inside one tissue. */
  probes?: Solid[]
  /** The same phantom with its diaphragm lower by this much, if it breathes. */
  inhaled?(inhaleMm: number): Phantom
}

export const WATER_MU_PER_CM = 0.096

export function partsOf(material: Material, ...solids: Solid[]): Part[] {
  return solids.map((solid) => ({ ...material, solid }))
}
