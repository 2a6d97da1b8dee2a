import { z } from 'zod'

const image = (title: string, description: string) =>
  z.string().min(1).optional().meta({ title, description, file: 'image' })

export const doseSchema = z.object({
  weight: z.number().positive().max(1000).optional().meta({
    title: 'Weight',
    description: "The patient's weight. With the dose it gives SUV",
    unit: 'kg',
  }),
  dose: z.number().positive().max(1e5).optional().meta({
    title: 'Dose',
    description: 'The injected activity, decayed to the time to which the images refer',
    unit: 'MBq',
  }),
})
export const nemaRatioSchema = z.number().gt(1).max(1000)

/** What images are measured against, and in. */
export const measuringSchema = z.object({
  reference: image('Reference', "The activity that bias is measured against, such as the scanner's own image"),
  referenceMu: image('Reference map', 'A CT or an attenuation map: it gives the tissue classes'),
  labels: image('Labels', 'A label image or a mask, each of whose numbers is a region'),
  ...doseSchema.shape,
  nemaRatio: nemaRatioSchema.optional().meta({
    title: 'NEMA ratio',
    description: 'Analyses a NEMA image-quality phantom whose hot spheres have this many times the background',
  }),
})

export type Dose = z.infer<typeof doseSchema>
export type MeasuringSettings = z.infer<typeof measuringSchema>
