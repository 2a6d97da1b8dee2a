import { z } from 'zod'
import { NUMBER } from './exam'

const triple = (title: string, description: string, unit: string) =>
  z
    .string()
    .regex(new RegExp(`^${NUMBER}(,${NUMBER}){2}$`), 'give three numbers with commas between them')
    .optional()
    .meta({ title, description, unit, list: true })

/** A rigid motion of an image. The fit starts from what is given by hand. */
export const placingSchema = z.object({
  move: triple('Move', "To the patient's left, back and head", 'mm'),
  turn: triple('Turn', "About those three axes, through the image's middle", 'degrees'),
  fitTo: z.string().min(1).optional().meta({
    title: 'Fit to',
    description: 'An image to lay it on: an activity for a PET, and an attenuation map for a CT',
    file: 'image',
  }),
})

export type PlacingSettings = z.infer<typeof placingSchema>
