import { Data3DTexture, FloatType, LinearFilter, RedFormat } from 'three'
import type { Vec3, Volume } from '../../src-shared/scan/volume'
import { clamp } from './orbit'
import { emptyLevel, levelOf, type Scene } from './planes'

/** Far enough outside the window for interpolation to be right, and well within half precision. */
const LEVEL_LIMIT = 1000

/**
 * A volume on the GPU. Half floats can be filtered in every WebGL2, and storing levels within the
 * window rather than values gives them enough range and precision at any magnitude.
 */
export class LevelTexture {
  readonly texture: Data3DTexture
  private readonly levels: Float32Array
  private held?: { volume: Volume; low: number; high: number }

  constructor(readonly size: Vec3) {
    this.levels = new Float32Array(size[0] * size[1] * size[2])
    this.texture = new Data3DTexture(this.levels, ...size)
    this.texture.format = RedFormat
    this.texture.type = FloatType
    this.texture.internalFormat = 'R16F'
    this.texture.minFilter = this.texture.magFilter = LinearFilter
  }

  hold(volume: Volume, window: Scene['window']): void {
    const [low, high] = window
    if (this.held?.volume === volume && this.held.low === low && this.held.high === high) return
    this.held = { volume, low, high }
    const { levels } = this
    const { values } = volume
    const empty = emptyLevel(window)
    for (let i = 0; i < levels.length; i++) {
      const level = levelOf(values[i], low, high)
      levels[i] = Number.isNaN(level) ? empty : clamp(level, -LEVEL_LIMIT, LEVEL_LIMIT)
    }
    this.texture.needsUpdate = true
  }
}
