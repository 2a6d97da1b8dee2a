// Deletes what the workstation has written into a project's folder, and nothing else.
import { readdir, rm, rmdir } from 'node:fs/promises'
import { join } from 'node:path'
import { PROJECT_FILE, ROLES } from '../../src-shared/project/project'
import { ALL_RESULT_FILES } from '../../src-shared/results/report'
import {
  CONTOURS_FILE,
  FIGURES_FILE,
  FRAMES_FILE,
  FRAMES_SIDECAR,
  PICTURE_FILES,
  SOURCE_FILES,
} from '../../src-worker/project/layout'

const anyOf = (...names: string[]): string => `(${names.join('|').replaceAll('.', '\\.')})`
const ID = '[a-z0-9]{8,32}'
const OURS = [
  anyOf(PROJECT_FILE),
  '\\.scratch/.*',
  `data/${ID}/${anyOf(...Object.values(SOURCE_FILES), 'sinogram.json', CONTOURS_FILE, `projection-of-${ID}.npy(.${ID})?`)}`,
  `data/${ID}/beds/${anyOf('prompts', 'mult_factors', ...Object.keys(ROLES))}(-(bed|frame)\\d+)?\\.(npy|json)`,
  `(data|runs)/${ID}/${anyOf(FRAMES_FILE, FRAMES_SIDECAR)}`,
  `runs/${ID}/${anyOf('checkpoint.bin', 'interim.bin', 'finished.bin', 'fits.bin')}`,
  `runs/${ID}/parts/(sum|(bed|frame)-\\d+)\\.bin`,
  `runs/${ID}/model/[^/]+`,
  `runs/${ID}/result(\\.draft)?/${anyOf(...ALL_RESULT_FILES)}`,
  `runs/${ID}/iterates/\\d+(\\.draft)?/${anyOf(...Object.values(PICTURE_FILES), FIGURES_FILE)}`,
].map((pattern) => new RegExp(`^${pattern}(\\.draft)?$`))

/** Links are not followed. project.json goes last, so that a deletion that fails can be tried again. */
export async function deleteProjectFiles(folder: string, within = ''): Promise<void> {
  const entries = await readdir(join(folder, within), { withFileTypes: true })
  for (const entry of entries.sort((a, b) => Number(a.name === PROJECT_FILE) - Number(b.name === PROJECT_FILE))) {
    const name = within + entry.name
    if (entry.isDirectory()) {
      if (/^(data|runs|\.scratch)(\/|$)/.test(name)) await deleteProjectFiles(folder, `${name}/`)
    } else if (OURS.some((pattern) => pattern.test(name))) await rm(join(folder, name))
  }
  if (within) await removeIfEmpty(join(folder, within))
}

/** Returns whether the folder is gone. */
export const removeIfEmpty = (folder: string): Promise<boolean> =>
  rmdir(folder).then(
    () => true,
    () => false,
  )
