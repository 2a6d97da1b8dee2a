import type { Command } from 'commander'
import { descriptionRows } from '../../../src-shared/description'
import { startJob } from '../../job-runner'
import { printTable, ProgressDisplay } from '../terminal'

export function addInfo(program: Command): void {
  program
    .command('info')
    .description('Say what a file or folder holds')
    .argument('<path>', 'A sinogram, an image or a DICOM folder')
    .option('--json', 'Print it as JSON')
    .action(async (path: string, { json }: { json?: boolean }) => {
      const description = await startJob('describe', [path]).result
      if (json) return void process.stdout.write(`${JSON.stringify(description, null, 2)}\n`)
      printTable(descriptionRows(description))
      const display = new ProgressDisplay()
      for (const warning of description.warnings) display.warn(warning)
    })
}
