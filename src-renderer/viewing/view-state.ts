import { z } from 'zod'
import { PICTURE_NAMES } from '../../src-shared/results/snapshot'
import { PALETTE_NAMES } from '../../src-shared/pictures/palette'

const pair = z.tuple([z.number(), z.number()]).readonly()
const point = z.tuple([z.number(), z.number(), z.number()]).readonly()
const palette = z.enum(PALETTE_NAMES)
const zoom = z.number().min(0.5).max(40).catch(1)

/** What the window remembers with a project. Anything missing or wrong takes its default. */
export const viewSchema = z.object({
  tab: z.enum(['data', 'compare', 'slices', 'plots', 'measure']).catch('compare'),
  scan: z.string().optional().catch(undefined),
  source: z.string().optional().catch(undefined),
  /** Keys of columns: "truth", or the id of a run or an image. */
  hidden: z.array(z.string()).catch(() => []),
  /** Images that are shown although they are not at first. */
  added: z.array(z.string()).catch(() => []),
  /** The column whose map gives the classes of tissue. */
  anatomy: z.string().optional().catch(undefined),
  /** Without it, whenever an image is the reference. */
  showsBias: z.boolean().optional().catch(undefined),
  layout: z.enum(['one', 'three', 'mip']).catch('one'),
  /** Without it, whenever a run knows the way there. */
  inSuv: z.boolean().optional().catch(undefined),
  isSmooth: z.boolean().catch(false),
  opacityPercent: z.number().min(0).max(100).catch(85),
  column: z.string().optional().catch(undefined),
  reference: z.string().optional().catch(undefined),
  rows: z.array(z.enum(PICTURE_NAMES)).catch(() => [...PICTURE_NAMES]),
  quantity: z.enum(['activity', 'muPerCm']).catch('activity'),
  orientation: z.enum(['axial', 'coronal', 'sagittal']).catch('axial'),
  mode: z.enum(['values', 'difference', 'percent', 'fused']).catch('values'),
  volumeMode: z.enum(['planes', 'mip', 'both']).catch('both'),
  /** The latest iterate without it. */
  iterate: z.int().optional().catch(undefined),
  /** Of a dynamic series: a frame from 0, or a fit. The mean without it. */
  frame: z
    .union([z.int().min(0), z.enum(['ki', 'volume'])])
    .optional()
    .catch(undefined),
  cursorMm: point.optional().catch(undefined),
  panMm: point.catch([0, 0, 0]),
  zoom,
  /** A sinogram is drawn on the unit square. */
  sinogramCursor: pair.catch([0.5, 0.5]),
  sinogramPan: pair.catch([0, 0]),
  sinogramZoom: zoom,
  /** Counted from the direct one. */
  segment: z.int().catch(0),
  windows: z.record(z.string(), pair).catch(() => ({})),
  palettes: z
    .object({ activity: palette, sinogram: palette, muPerCm: palette })
    .catch(() => ({ activity: 'inferno', sinogram: 'grey', muPerCm: 'grey' }) as const),
  plotAxis: z.enum(['iteration', 'seconds']).catch('iteration'),
})

export type ViewState = z.infer<typeof viewSchema>
export type Tool = 'crosshair' | 'pan' | 'window' | 'line' | 'region'
