// Stand-ins for Slurm's commands, since --clusters needs an accounting database.
import { chmodSync, readFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { expect, test } from 'vitest'
import { startMlaas } from '../../support/cli'
import { writeFiles } from '../../support/format-fixtures'
import { scratchFolders } from '../../support/shared-data'
import { planned } from './plans'

const scratch = scratchFolders()

test.skipIf(process.platform === 'win32')('every command after the first sbatch names its cluster', async () => {
  const [bin, folder] = [scratch(), scratch()]
  const log = join(folder, 'calls')
  const answers = {
    sbatch: `echo "4$(wc -l < "$LOG" | tr -d ' ');gpu7"`,
    scontrol: '',
    squeue: 'echo "CLUSTER: gpu7"; echo 43',
  }
  for (const [name, answer] of Object.entries(answers))
    chmodSync(writeFiles(bin, { [name]: `#!/bin/sh\necho ${name} "$@" >> "$LOG"\n${answer}\n` }), 0o755)
  const env = { ...process.env, LOG: log, PATH: bin + delimiter + process.env.PATH }
  const command = [...planned(folder).command, '--slurm', '--sbatch=--clusters=cpu,gpu7']
  expect((await startMlaas(command, { env }).done).stdout).toContain('jobs 41 42 43.')
  expect((await startMlaas(command, { env }).done).stderr).toContain("scancel '--clusters=gpu7' 43")
  expect(readFileSync(log, 'utf8').trim().split('\n').slice(1)).toEqual([
    expect.stringMatching(/=cpu,gpu7 --clusters=gpu7 .*afterany:41 /),
    expect.stringMatching(/=cpu,gpu7 --clusters=gpu7 .*afterany:42 /),
    'scontrol --clusters=gpu7 release 41',
    'squeue --clusters=gpu7 --noheader --format=%F --jobs=41,42,43',
  ])
})
