// Lays a given map on the body: first on the map that the counts alone show, and then as the counts ask.
import type { ScannerImage } from '../../../src-shared/scan/placement'
import { addTo, median, sumOf } from '../../../src-shared/scan/volume'
import { smoothed } from '../../imaging/gaussian'
import { mapped, picked } from '../../imaging/loops'
import { type Body, fillOf, LAYER_MM, ramp, voxelsIn } from '../body'
import { axialStep, forEachVoxel, IMAGE_MM, type Motion, type Pose, Poses, sampled } from './motion'
import { type MapParts, RIM_MM } from './parts'

/** The first fit takes so many steps at each smoothing, in mm. */
const [FIRST_STEPS, FIRST_MM] = [4, [14, IMAGE_MM]]
/** With this share of the body beyond the map's reach, the map is cut there. With that share of lung, the body breathes. */
const [CUT_SHARE, BREATHING_SHARE] = [0.015, 0.08]
/** In a longer body that share is taken of this length. */
const CHEST_MM = 280
/** The counts alone put the skin of the same patient within this of one distance from the map's. */
const SKIN_WITHIN_MM = 3.5
const LEAST_COVERED = 0.2
/** A pass makes up only a part of a misfit, so the map is moved by more. A breath below this is noise. */
const [OVERSHOOT, LEAST_BREATH_MM] = [1.5, 3]

/** 0 in air and lung and 1 in tissue, whatever their densities. */
const solidity = (muPerMm: number): number => ramp((muPerMm - 0.0045) / 0.004)

/** All arrays are on the body's voxels. */
export class Alignment {
  pose: Pose
  /** The further motion along the axis. It fades towards the skin. */
  breathMm: Float32Array
  /** The patient, moved, with the depth below that skin and the share of lung. */
  muPerMm!: Float32Array
  depthMm!: Float32Array
  lung!: Float32Array
  /** 0 beyond a map that is cut, and 1 elsewhere. */
  known!: Float32Array
  motion!: Motion
  /** No rigid motion lays the map's skin on the body's. */
  readonly isForeign: boolean
  private free!: Float32Array
  private readonly poses: Poses
  private readonly coarse: ScannerImage

  /** `noise` is one over the root of the counts in a typical voxel. */
  constructor(
    readonly parts: MapParts,
    private readonly body: Body,
    private readonly noise: number,
  ) {
    const { grid } = body
    const map = parts.patient
    this.poses = new Poses(body)
    // As wide as the body's voxels, once it is interpolated.
    const values = smoothed(map.values, map.grid, 0.22 * grid.spacingMm[0], 0.25 * grid.spacingMm[2])
    this.coarse = { grid: map.grid, values }
    this.pose = [0, 0, 0, 0, 0, 0]
    this.breathMm = mapped(body.depthMm, () => 0)
    this.move()
    const own = mapped(body.muPerMm, (mu, voxel) => (body.depthMm[voxel] > -RIM_MM ? solidity(mu) : 0))
    const byAll = (this.pose = this.fitted(values.map(solidity), own))
    this.move()
    if (this.breathes) {
      const [filled, ownFilled] = [this.parts.depthMm.values, body.depthMm].map((depths) =>
        mapped(depths, (depth) => fillOf(depth, grid)),
      )
      const bySkin = this.fitted(filled, ownFilled)
      // Over a scanner's length, another breath looks like a shift of all but the skin.
      if (Math.abs(byAll[2] - bySkin[2]) > RIM_MM * (1 + noise)) this.pose = bySkin
      this.breathMm.fill(byAll[2] - this.pose[2])
      this.move()
    }
    const { depthMm, known } = this
    // A cut may open a lung, which then passes for a skin of the map.
    const skins = known.includes(0) ? [body.depthMm] : [body.depthMm, depthMm]
    const apart = picked(
      addTo(depthMm.slice(), body.depthMm, -1),
      (_, voxel) => known[voxel] && skins.some((depths) => Math.abs(depths[voxel]) < 3),
    )
    const outsideMm = median(apart) || 0
    const spreadMm = median(mapped(apart, (mm) => Math.abs(mm - outsideMm)))
    const covered = sumOf(picked(known, (_, voxel) => body.depthMm[voxel] > 0)) / voxelsIn(body)
    this.isForeign = covered < LEAST_COVERED || Math.hypot(spreadMm, outsideMm / 4) > SKIN_WITHIN_MM * (1 + noise)
  }

  /** The most of the body's length that can be chest. */
  get chestShare(): number {
    const { size, spacingMm } = this.body.grid
    return Math.min(1, CHEST_MM / (size[2] * spacingMm[2]))
  }

  get breathes(): boolean {
    return sumOf(this.lung) > BREATHING_SHARE * voxelsIn(this.body) * this.chestShare
  }

  /** By the counts of each slice, and 0 near the edge of a map that is cut. */
  private get weights(): Float32Array {
    const { grid, counts } = this.body
    const [pixels, most] = [this.known.length / counts.length, Math.max(...counts)]
    return mapped(
      smoothed(this.known, grid, RIM_MM, 0),
      (share, voxel) => (ramp(4 * share - 3) * counts[Math.floor(voxel / pixels)]) / most,
    )
  }

  /** Lays values on the map's voxels on values on the body's. */
  private fitted(values: Float32Array, own: Float32Array): Pose {
    const [{ grid }, { poses, weights }] = [this.body, this]
    let pose = this.pose.map(() => 0)
    for (const sigmaMm of FIRST_MM) {
      const target = smoothed(own, grid, sigmaMm)
      for (let step = 0; step < FIRST_STEPS; step++) {
        const moved = sampled({ grid: this.coarse.grid, values }, grid, poses.motionOf(pose))
        pose = poses.improved(pose, smoothed(moved, grid, sigmaMm), target, weights)
      }
    }
    return pose
  }

  private move(): void {
    const { body, parts } = this
    const motion = (this.motion = this.poses.motionOf(this.pose))
    const depthMm = (this.depthMm = sampled(parts.depthMm, body.grid, motion))
    const beyondMm = new Float32Array(depthMm.length)
    forEachVoxel(
      body.grid,
      (voxel, x, y) =>
        (beyondMm[voxel] = Math.sqrt((x + motion[0][voxel]) ** 2 + (y + motion[1][voxel]) ** 2) - parts.reachMm),
    )
    const isCut =
      picked(beyondMm, (mm, voxel) => mm > RIM_MM && body.depthMm[voxel] > 0).length > CUT_SHARE * voxelsIn(body)
    this.known = mapped(beyondMm, (mm) => Number(!isCut || mm < -RIM_MM))
    this.free = mapped(depthMm, (depth, voxel) => ramp((Math.min(depth, body.depthMm[voxel]) - RIM_MM) / LAYER_MM))
    motion[2] = mapped(motion[2], (mm, voxel) => mm + this.free[voxel] * this.breathMm[voxel])
    this.muPerMm = sampled(this.coarse, body.grid, motion)
    this.lung = mapped(this.muPerMm, (mu, voxel) => Number(depthMm[voxel] > RIM_MM) * (1 - solidity(mu)))
  }

  /** The fit has begun at `stated`, so what it has changed since is what the counts ask for. The last step drops what may be noise. */
  follow(stated: Float32Array, trust: Float32Array, isLast: boolean): void {
    const { body, poses, noise } = this
    const weights = mapped(this.weights, (weight, voxel) => weight * trust[voxel])
    const [moved, target] = [stated, body.muPerMm].map((values) => smoothed(values, body.grid, IMAGE_MM))
    const before = this.pose
    const inPatient = mapped(weights, (weight, voxel) => (this.depthMm[voxel] > -2 * RIM_MM ? weight : 0))
    this.pose = poses.improved(before, moved, target, inPatient, OVERSHOOT)
    if (this.breathes) {
      const inside = mapped(weights, (weight, voxel) => weight * this.free[voxel])
      const step = axialStep(moved, target, inside, body.grid)
      this.breathMm = mapped(this.breathMm, (mm, voxel) => mm + OVERSHOOT * step[voxel] - (this.pose[2] - before[2]))
    }
    if (isLast) {
      const shiftMm = this.pose[2]
      // Missing ribs and classes of tissue pass for a motion too.
      const leastMm = LEAST_BREATH_MM * (1 + noise) * (this.parts.hasBone ? 1 : 3)
      this.pose = poses.settled(this.pose, noise)
      this.breathMm = mapped(this.breathMm, (own) => {
        const mm = own + shiftMm - this.pose[2]
        return mm * ramp(Math.abs(mm) / leastMm - 1)
      })
    }
    this.move()
  }
}
