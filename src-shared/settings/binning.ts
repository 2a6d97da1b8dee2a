import { z } from 'zod'

const whole = (title: string, description: string) => z.int().min(1).max(999).optional().meta({ title, description })
const seconds = (title: string, description: string) =>
  z.number().min(0).optional().meta({ title, description, unit: 's' })

/** How a list of events becomes sinograms. */
export const binningSchema = z.object({
  frames: z.string().min(1).max(20_000).optional().meta({
    title: 'Frames',
    description:
      "Makes a dynamic series: seconds as in 2x10,20,40, with 0x30 for a pause, or STIR's .fdef or a PET-BIDS .json",
  }),
  timeFrom: seconds('From', 'Takes the events from this time on'),
  timeTo: seconds('To', 'Takes the events before this time'),
  thin: z.number().positive().max(1).optional().meta({
    title: 'Share to keep',
    description: 'Keeps each event with this probability, for a study of lower doses',
  }),
  thinSeed: z
    .int()
    .min(0)
    .max(2 ** 32 - 1)
    .optional()
    .meta({ title: 'Seed', description: 'Chooses the events that are kept; 1 without it' }),
  scannerLike: z.string().min(1).optional().meta({
    title: 'Scanner like',
    description: "Takes the events' scanner from a sinogram, an .hroot, or a .geom or .hscan of CASToR",
    file: 'sinogram',
  }),
  tofFwhm: z.number().min(10).max(5000).optional().meta({
    title: 'Timing resolution',
    description: 'The FWHM of the time differences, where the events do not state it',
    unit: 'ps',
  }),
  tofDirection: z.enum(['standard', 'reversed']).optional().meta({
    title: 'TOF direction',
    description: "Reverses the events' time differences, where a run warns that they fit better so",
  }),
  span: whole('Span', 'Ring differences in a segment, an odd number; chosen to fit the memory without it'),
  viewMashing: whole('View mashing', 'Views that are summed into one; chosen to fit the memory without it'),
  tofMashing: whole(
    'TOF mashing',
    'TOF bins that are summed into one, an odd number; chosen from the timing resolution without it',
  ),
})

export type BinningSettings = z.infer<typeof binningSchema>
export const BINNING_KEYS = binningSchema.keyof().options

/** Those of a larger set of settings. */
export function binningOf(settings: BinningSettings): BinningSettings {
  return Object.fromEntries(BINNING_KEYS.flatMap((key) => (settings[key] === undefined ? [] : [[key, settings[key]]])))
}
