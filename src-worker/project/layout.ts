// The names inside a project's folder.
import { join } from 'node:path'
import type { Description } from '../../src-shared/project/description'
import type { PictureName } from '../../src-shared/results/snapshot'

export const SOURCE_FILES: Record<Description['kind'], string> = {
  sinogram: 'sinogram.npy',
  image: 'image.nii',
  array: 'array.npy',
}

export const PICTURE_FILES: Record<PictureName, string> = {
  activity: 'activity.npy',
  sinogram: 'attenuation-sinogram.npy',
  muPerCm: 'attenuation-map.npy',
}
/** In the folder of a source that is a region of a structure set. */
export const CONTOURS_FILE = 'contours.json'
export const FIGURES_FILE = 'figures.json'
/** In the folder of a source or a run that is a dynamic series. */
export const FRAMES_FILE = 'frames.nii'
export const FRAMES_SIDECAR = 'frames.json'

/** The file of a source, or the folder of an exam's beds, which the command line takes as it is. */
export const sourceFile = ({ kind, beds }: Pick<Description, 'kind' | 'beds'>): string =>
  beds ? 'beds' : SOURCE_FILES[kind]
/** A term's file in an exam's folder, by a name from which its role is found again. */
export const stemOf = (role: string): string => (role === 'sirf-mult' ? 'mult_factors' : role)
export const bedFile = (bed: number, role = 'prompts', isSeries = false): string =>
  `${stemOf(role)}-${isSeries ? 'frame' : 'bed'}${bed + 1}.npy`

export const sourceFolder = (project: string, id: string): string => join(project, 'data', id)
export const runFolder = (project: string, id: string): string => join(project, 'runs', id)
export const resultFolder = (run: string): string => join(run, 'result')
/** Of a run that the user's own model has refined. */
export const modelFolder = (run: string): string => join(run, 'model')
export const iterateFolder = (run: string, iteration: number): string => join(run, 'iterates', String(iteration))
/** The state at the last saved iterate, and a later one from the way to the next. */
export const checkpointFile = (run: string): string => join(run, 'checkpoint.bin')
export const interimFile = (run: string): string => join(run, 'interim.bin')
export const fitsFile = (run: string): string => join(run, 'fits.bin')
/** The finished beds or frames of a run that is not finished. */
export const partsFolder = (run: string): string => join(run, 'parts')
export const partFile = (run: string, name: string): string => join(partsFolder(run), `${name}.bin`)
/** The state at a finished result, while its run goes on for more. */
export const finishedFile = (run: string): string => join(run, 'finished.bin')
