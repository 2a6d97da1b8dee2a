import { z } from 'zod'
import { NAMED_SCANNERS } from '../scan/named-scanners'

export const PHANTOM_NAMES = ['synthetic', 'nema', 'torso'] as const
export type PhantomName = (typeof PHANTOM_NAMES)[number]

/** Ring scanners are spelt so that a shell needs no quotes; their usual names are accepted too. */
export const SCANNER_NAMES: readonly string[] = [
  'planar',
  'ring',
  'paper-64',
  'paper-128',
  'paper-256',
  ...NAMED_SCANNERS.map(({ names }) => (names[0] ?? '').toLowerCase().replace(/[^a-z0-9]+/g, '-')),
]

const image = (title: string, description: string) =>
  z.string().min(1).optional().meta({ title, description, file: 'image' })

const ringOverride = (least: number, title: string, description: string) =>
  z.int().min(least).optional().meta({ title, description, advanced: true })

const ctShift = (axis: string, direction: string) =>
  z
    .number()
    .min(-200)
    .max(200)
    .optional()
    .meta({
      title: `CT shift in ${axis}`,
      description: `Also write a misaligned attenuation map, moved this far to the patient's ${direction}`,
      unit: 'mm',
      advanced: true,
    })

export const simulationSchema = z.object({
  phantom: z.enum(PHANTOM_NAMES).optional().meta({
    title: 'Phantom',
    description: 'A built-in object to scan, in place of an activity image',
  }),
  activity: image('Activity image', 'A PET image to scan; needs a CT or an attenuation map'),
  ct: image('CT image', 'The CT that goes with the activity image, in Hounsfield units'),
  mu: image('Attenuation map', 'The 511 keV attenuation map that goes with the activity image, in 1/cm'),
  scanner: z
    .string()
    .min(1)
    .default('planar')
    .meta({ title: 'Scanner', description: `One of ${SCANNER_NAMES.join(', ')}` }),
  counts: z.number().positive().max(1e15).optional().meta({
    title: 'Counts',
    description: 'Expected total of the prompts, with Poisson noise; noise-free without it',
  }),
  seed: z
    .int()
    .min(0)
    .max(2 ** 32 - 1)
    .default(1)
    .meta({ title: 'Seed', description: 'The same seed gives the same noise' }),
  backgroundFraction: z.number().min(0).max(0.99).default(0).meta({
    title: 'Background fraction',
    description: 'Share of the prompts that are a smooth background, which is written beside them',
  }),
  scatter: z.enum(['none', 'physical']).optional().meta({
    title: 'Scatter',
    description: 'physical follows photons through the object to a ring scanner',
  }),
  randomsFraction: z.number().min(0).max(0.99).optional().meta({
    title: 'Randoms fraction',
    description: 'Share of the prompts that are randoms; delayeds are written beside them',
  }),
  tubeVoltage: z.number().min(70).max(150).optional().meta({
    title: 'Tube voltage',
    description: "Tube voltage of the CT; without it the image's own, or else 120",
    unit: 'kVp',
  }),
  planes: z.int().min(1).optional().meta({
    title: 'Planes',
    description: 'How many central planes (rings, for a ring scanner) to simulate; 1 gives 2D data',
  }),
  beds: z.int().min(1).max(20).optional().meta({
    title: 'Beds',
    description: 'Ring scanners: an exam of so many beds, in Bq/ml, with decay. The counts are those of the first',
  }),
  frames: z.string().min(1).max(20_000).optional().meta({
    title: 'Frames',
    description: 'A dynamic scan with known kinetics, in seconds as in 4x15,2x60,300. The counts are those of the last',
  }),
  tofFwhm: z.number().min(10).max(2000).optional().meta({
    title: 'TOF resolution',
    description: "Full width at half maximum of the time difference; the scanner's own without it",
    unit: 'ps',
    advanced: true,
  }),
  tofOffsetError: z.number().min(-2000).max(2000).optional().meta({
    title: 'TOF offset error',
    description: 'Moves every event towards the higher TOF bins, which the header does not state',
    unit: 'ps',
    advanced: true,
  }),
  tofFwhmError: z.number().min(-2000).max(2000).optional().meta({
    title: 'TOF resolution error',
    description: 'The true resolution less the one that the header states',
    unit: 'ps',
    advanced: true,
  }),
  ctShiftX: ctShift('x', 'left'),
  ctShiftY: ctShift('y', 'back'),
  ctShiftZ: ctShift('z', 'head'),
  ctInhale: z.number().min(0).max(60).optional().meta({
    title: 'CT inhalation',
    description: "Also write a misaligned attenuation map, with the torso's diaphragm this much lower",
    unit: 'mm',
    advanced: true,
  }),
  numberType: z.enum(['float32', 'uint16']).optional().meta({
    title: 'Number type',
    description: 'Of the prompts; without it uint16 for counts in more than 64 million bins, and otherwise float32',
    advanced: true,
  }),
  span: ringOverride(1, 'Span', 'Ring scanners: ring differences merged into a segment'),
  maxRingDifference: ringOverride(0, 'Maximum ring difference', 'Ring scanners: the most oblique LORs kept'),
  viewMashing: ringOverride(1, 'View mashing', 'Ring scanners: neighbouring views merged into one'),
  tofMashing: ringOverride(1, 'TOF mashing', 'Ring scanners: neighbouring TOF bins merged into one'),
  radialBins: ringOverride(2, 'Radial bins', 'Ring scanners: how many central radial bins to keep'),
})

export type SimulationSettings = z.infer<typeof simulationSchema>
