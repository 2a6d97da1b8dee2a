import { z } from 'zod'

const length = (title: string, description: string, unit = 'mm') =>
  z.number().positive().optional().meta({ title, description, unit })

/** What can be corrected of a scan in a project. But for the first, these are keys of its JSON. */
export const geometrySchema = z.object({
  reverseTof: z
    .boolean()
    .optional()
    .meta({ title: 'Reverse the TOF direction', description: 'Takes the TOF bins in the other order' }),
  tofFwhmPs: length('TOF FWHM', 'The timing resolution', 'ps'),
  tofBinWidthMm: length('TOF bin width', 'Along the line: 100 ps are 15 mm'),
  radialSpacingMm: length('Radial spacing', 'Between the radial bins'),
  planeSpacingMm: length('Plane spacing', 'Between the planes'),
  radiusMm: length('Ring radius', 'To where the photons are detected'),
  ringSpacingMm: length('Ring spacing', 'Between the rings'),
  viewOffsetDeg: z
    .number()
    .min(-360)
    .max(360)
    .optional()
    .meta({ title: 'View offset', description: 'Turns the image', unit: '°' }),
})

export type GeometryChange = z.infer<typeof geometrySchema>
