import { spawnSync } from 'node:child_process'
import { testNeeding } from './shared-data'

export const PYTHON = '/usr/bin/python3'
export const checkedTest = testNeeding(
  spawnSync(PYTHON, ['-c', 'import nibabel, pydicom']).status === 0 && !spawnSync('dciodvfy', ['-version']).error,
  'pydicom, nibabel or dciodvfy is absent',
)
