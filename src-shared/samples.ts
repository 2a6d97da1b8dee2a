import type { z } from 'zod'
import type { MethodName, reconstructionSchema } from './reconstruction-settings'
import type { simulationSchema } from './simulation-settings'

/** A simulation and the runs that follow it. Same scale: joint methods are told the true total, and OSEM the true map. */
export interface Sample {
  name: string
  summary: string
  simulation: z.input<typeof simulationSchema>
  methods: MethodName[]
  settings: z.input<typeof reconstructionSchema>
}

export const SAMPLES = {
  torso: {
    name: 'Torso',
    summary: 'Lungs, heart, liver and lesions in 47 planes, 400 million counts',
    simulation: { phantom: 'torso', counts: 4e8 },
    methods: ['mlaas', 'mlaa', 'osem'],
    settings: { solver: 'em', iterations: 20, subsets: 2 },
  },
  nema: {
    name: 'NEMA body',
    summary: 'Six hot spheres around a cold insert, 200 million counts',
    simulation: { phantom: 'nema', counts: 2e8, planes: 24 },
    methods: ['mlaas', 'mlaa', 'osem'],
    settings: { solver: 'em', iterations: 20, subsets: 2 },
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
