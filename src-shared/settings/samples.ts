import type { z } from 'zod'
import type { MethodName, reconstructionSchema } from './reconstruction'
import type { simulationSchema } from './simulation'

/** A simulation and the runs that follow it. OSEM is told the true map, and the published schemes the true total. A misaligned map gets three runs. */
export interface Sample {
  name: string
  summary: string
  simulation: z.input<typeof simulationSchema>
  methods: MethodName[]
  settings: z.input<typeof reconstructionSchema>
  /** The names of its labels. The first is the input of the kinetic fits. */
  regions?: string[]
}

export const SAMPLES = {
  realistic: {
    name: 'Realistic scan',
    summary: 'A torso in a ring scanner, with scatter and randoms, 20 million counts',
    simulation: { phantom: 'torso', scanner: 'ring', counts: 2e7, scatter: 'physical', randomsFraction: 0.3 },
    methods: ['mlaas', 'osem'],
    settings: { couch: 'none' },
  },
  exam: {
    name: 'Whole exam',
    summary: 'Three beds with scatter, randoms and decay, as one image in SUV',
    simulation: {
      phantom: 'torso',
      scanner: 'ring',
      beds: 3,
      counts: 1.5e7,
      scatter: 'physical',
      randomsFraction: 0.3,
    },
    methods: ['mlaas', 'osem'],
    settings: { couch: 'none' },
  },
  dynamic: {
    name: 'Dynamic scan',
    summary: "Ten frames of a known tracer: curves, and Patlak's Ki beside the truth",
    simulation: {
      phantom: 'torso',
      scanner: 'ring',
      frames: '3x20,2x60,120,300,3x600',
      counts: 1e7,
      scatter: 'physical',
      randomsFraction: 0.3,
    },
    methods: ['mlaas', 'osem'],
    settings: { couch: 'none' },
    regions: ['Blood', 'Liver', 'Lesion'],
  },
  breath: {
    name: 'Breathing mismatch',
    summary: 'A CT in a held breath: used as it is, repaired from the counts, and left out',
    simulation: {
      phantom: 'torso',
      scanner: 'ring',
      counts: 2e7,
      scatter: 'physical',
      randomsFraction: 0.3,
      ctInhale: 20,
    },
    methods: [],
    settings: { couch: 'none' },
  },
  torso: {
    name: 'Torso',
    summary: 'Lungs, heart, liver and lesions, 100 million counts, no total given',
    simulation: { phantom: 'torso', counts: 1e8 },
    methods: ['mlaas', 'mlaa', 'osem'],
    settings: {},
  },
  nema: {
    name: 'NEMA body',
    summary: 'Six hot spheres around a cold insert, 50 million counts, no total given',
    simulation: { phantom: 'nema', counts: 5e7, planes: 24 },
    methods: ['mlaas', 'mlaa', 'osem'],
    settings: { scaleMu: 0.096 },
  },
  synthetic: {
    name: 'Synthetic slice',
    summary: 'One noise-free plane in the geometry of the paper, 1,000 iterations',
    simulation: { phantom: 'synthetic', scanner: 'paper-128' },
    methods: ['mlaas', 'mlacf', 'mlaa'],
    settings: { solver: 'em', iterations: 1000 },
  },
} satisfies Record<string, Sample>

export type SampleName = keyof typeof SAMPLES
