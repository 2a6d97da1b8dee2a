import { z } from 'zod'

export const METHOD_NAMES = ['mlaas', 'mlacf', 'mlaa', 'mlaa-strong', 'osem'] as const
export type MethodName = (typeof METHOD_NAMES)[number]

export const METHOD_TITLES: Record<MethodName, string> = {
  mlaas: 'MLAAS',
  mlacf: 'MLACF',
  mlaa: 'MLAA',
  'mlaa-strong': 'Strong MLAA',
  osem: 'OSEM',
}

const file = (kind: 'image' | 'sinogram', title: string, description: string, advanced = false) =>
  z.string().min(1).optional().meta({ title, description, file: kind, advanced })

export const backendSchema = z.object({
  backend: z.enum(['auto', 'cpu', 'webgpu', 'reference']).default('auto').meta({
    title: 'Backend',
    description:
      'auto reconstructs on a GPU that passes a self-check, or else on the CPU; reference is float64 and very slow',
    advanced: true,
  }),
  threads: z.int().min(1).max(256).optional().meta({
    title: 'Threads',
    description: 'How many CPU threads compute; all cores without it',
    advanced: true,
  }),
})

export const reconstructionSchema = z.object({
  method: z.enum(METHOD_NAMES).default('mlaas').meta({
    title: 'Method',
    description: 'osem takes attenuation from a map, or ignores it; the others estimate it from the data',
  }),
  solver: z.enum(['em']).default('em').meta({
    title: 'Solver',
    description: 'em is the published scheme: no prior, no smoothing, one subset unless asked',
  }),
  iterations: z.int().min(1).max(1e7).default(50).meta({
    title: 'Iterations',
    description: 'Full passes over the data',
  }),
  subsets: z.int().min(1).optional().meta({
    title: 'Subsets',
    description: 'Ordered subsets of views: each gives one update of the image',
  }),
  prior: z.enum(['none']).optional().meta({ title: 'Prior', description: 'Penalty on the activity', advanced: true }),
  totalActivity: z.number().positive().optional().meta({
    title: 'Total activity',
    description: 'The sum of the voxel values inside the mask, which fixes the scale that TOF leaves open',
  }),
  totalFrom: file('image', 'Total from', 'Take the total from this image, plane by plane where planes are independent'),
  mask: file('image', 'Mask', 'The total holds where this image is above zero; everywhere without it', true),
  upperBound: z.number().positive().optional().meta({
    title: 'Upper bound',
    description: 'MLAAS keeps every voxel at or below this activity',
    advanced: true,
  }),
  gridLike: file(
    'image',
    'Grid like',
    "Reconstruct on this image's voxels; on the scanner's default grid without it",
    true,
  ),
  efficiency: file('sinogram', 'Efficiency', 'Detection efficiency of each LOR (1 / normalisation), without TOF'),
  background: file('sinogram', 'Background', 'Expected randoms and scatter, in counts'),
  mu: file('image', 'Attenuation map', 'The map that OSEM corrects with, in 1/cm; no correction without it'),
  mapIterations: z.int().min(1).max(1e5).default(12).meta({
    title: 'Map iterations',
    description: 'EM passes that invert the attenuation sinogram into a map',
    advanced: true,
  }),
  truth: file('image', 'True activity', "For the error figures only: an image, or a simulation's truth folder", true),
  truthMu: file('image', 'True attenuation map', 'For the error figures only, in 1/cm', true),
  truthSinogram: file(
    'sinogram',
    'True attenuation sinogram',
    'For the error figures only; the projection of the true map without it',
    true,
  ),
  ...backendSchema.shape,
})

export type BackendSettings = z.infer<typeof backendSchema>
export type ReconstructionSettings = z.infer<typeof reconstructionSchema>
