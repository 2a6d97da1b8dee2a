import {
  Color,
  DataTexture,
  GLSL3,
  LinearSRGBColorSpace,
  Mesh,
  OrthographicCamera,
  PlaneGeometry,
  RawShaderMaterial,
  WebGLRenderer,
} from 'three'
import type { Vec3 } from '../../src-shared/scan/volume'
import { formatShape } from '../../src-shared/text'
import { LevelTexture } from './level-texture'
import { clamp, halfExtentMm } from './orbit'
import { crossingMm, emptyLevel, FADE, frameOf, PLANE_COLOURS, type Scene } from './planes'
import fragmentShader from './volume.frag?raw'

const vertexShader = `
  in vec3 position;
  out vec2 clipPosition;
  void main() {
    clipPosition = position.xy;
    gl_Position = vec4(position, 1.0);
  }`

/** Texture reads that a draft may spend. */
const DRAFT_SAMPLES = { software: 3e6, hardware: 3e8 }
/** What the planes and their frames cost per pixel, in texture reads. */
const PLANE_SAMPLES = 12
const STEP_VOXELS = { draft: 1.4, fine: 0.6 }

// Nothing converts colours on their way to the screen, so they are read without conversion too.
const FRAME_COLOURS = PLANE_COLOURS.map((colour) => new Color().setStyle(colour, LinearSRGBColorSpace))

export interface Size {
  width: number
  height: number
  pixelRatio: number
}

/** Owns the WebGL context of a canvas. What it throws is worded for the user. */
export class Painter {
  private readonly gl: WebGL2RenderingContext
  private readonly renderer: WebGLRenderer
  private readonly material = new RawShaderMaterial({ glslVersion: GLSL3, vertexShader, fragmentShader })
  private readonly screen = new Mesh(new PlaneGeometry(2, 2), this.material)
  private readonly camera = new OrthographicCamera()
  private readonly paletteBytes = new Uint8Array(2 * 256 * 4)
  private readonly palette = new DataTexture(this.paletteBytes, 256, 2)
  private readonly draftSamples: number
  /** Of the volume, and of what lies under it. */
  private readonly levels: (LevelTexture | undefined)[] = []

  constructor(canvas: HTMLCanvasElement) {
    // The buffer is kept so that an exported figure can copy the canvas.
    const gl = canvas.getContext('webgl2', { antialias: false, depth: false, preserveDrawingBuffer: true })
    if (!gl) throw new Error('The 3D view needs WebGL2, which is not available here. The slice views work without it.')
    this.gl = gl
    this.renderer = new WebGLRenderer({ canvas, context: gl })
    this.screen.frustumCulled = false
    const info = gl.getExtension('WEBGL_debug_renderer_info')
    const device: string = gl.getParameter(info?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER)
    this.draftSamples =
      DRAFT_SAMPLES[/swiftshader|llvmpipe|software|basic render/i.test(device) ? 'software' : 'hardware']
  }

  /** Returns whether the picture is final: a draft is coarse only where a fine picture would be slow. */
  paint(scene: Scene, { width, height, pixelRatio }: Size, draft: boolean): boolean {
    if (this.gl.isContextLost()) return true
    const { volume, view, mode, under } = scene
    const levels = this.levelsFor(0, scene)
    if (!under) this.releaseLevels(1)
    this.paletteBytes.set(scene.palette)
    this.paletteBytes.set(under?.palette ?? [], 256 * 4)
    this.palette.needsUpdate = true

    const samplesPerPixel = PLANE_SAMPLES + (mode === 'planes' ? 0 : Math.max(...volume.grid.size) / 2)
    const affordableRatio = Math.sqrt(this.draftSamples / (width * height * samplesPerPixel))
    const coarse = draft && affordableRatio < pixelRatio
    const ratio = coarse ? clamp(affordableRatio, 0.25, pixelRatio) : pixelRatio
    const [columns, rows] = [width, height].map((pixels) => Math.max(1, Math.round(pixels * ratio)))
    const canvas = this.renderer.domElement
    if (canvas.width !== columns || canvas.height !== rows) this.renderer.setSize(columns, rows, false)

    this.setUniforms({
      ...view,
      levels: levels.texture,
      underLevels: (under ? this.levelsFor(1, under) : levels).texture,
      overlayOpacity: under?.opacity ?? -1,
      palette: this.palette,
      halfExtent: halfExtentMm(volume.grid),
      spacing: volume.grid.spacingMm,
      crossing: crossingMm(volume.grid, scene.cursorMm),
      viewSize: [width, height],
      pixelRatio: ratio,
      stepVoxels: STEP_VOXELS[coarse ? 'draft' : 'fine'],
      fade: FADE,
      emptyLevel: emptyLevel(scene.window),
      corners: [0, 1, 2].flatMap((plane) => frameOf(scene, plane).flat()),
      frameColours: FRAME_COLOURS,
      highlightedPlane: scene.highlightedPlane ?? -1,
      showPlanes: mode !== 'mip',
      showMip: mode !== 'planes',
    })
    this.renderer.render(this.screen, this.camera)
    return !coarse
  }

  /** Gives up what is on the GPU. The next paint uploads it again. */
  release(): void {
    for (const slot of this.levels.keys()) this.releaseLevels(slot)
    this.palette.dispose()
    this.material.dispose()
    this.screen.geometry.dispose()
  }

  dispose(): void {
    this.release()
    this.renderer.dispose()
    if (!this.gl.isContextLost()) this.renderer.forceContextLoss()
  }

  private setUniforms(values: Record<string, unknown>): void {
    for (const [name, value] of Object.entries(values)) this.material.uniforms[name] = { value }
  }

  private levelsFor(slot: number, { volume, window }: Pick<Scene, 'volume' | 'window'>): LevelTexture {
    const { size } = volume.grid
    let levels = this.levels[slot]
    if (levels?.size.every((count, axis) => count === size[axis])) {
      levels.hold(volume, window)
      return levels
    }

    this.releaseLevels(slot)
    if (Math.max(...size) > this.gl.getParameter(this.gl.MAX_3D_TEXTURE_SIZE)) throw tooLarge(size)
    try {
      levels = this.levels[slot] = new LevelTexture(size)
    } catch {
      throw tooLarge(size)
    }
    levels.hold(volume, window)
    this.renderer.initTexture(levels.texture)
    if (this.gl.getError() !== this.gl.NO_ERROR && !this.gl.isContextLost()) {
      this.releaseLevels(slot)
      throw tooLarge(size)
    }
    return levels
  }

  private releaseLevels(slot: number): void {
    this.levels[slot]?.texture.dispose()
    this.levels[slot] = undefined
  }
}

function tooLarge(size: Vec3): Error {
  return new Error(`${formatShape(size)} voxels are too many for this computer's 3D graphics. Use the slice views.`)
}
