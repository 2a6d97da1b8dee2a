import type { Command } from 'commander'
import { backendSchema } from '../../../src-shared/settings/reconstruction'
import { startJob } from '../../job-runner'
import { addSettings } from '../options'
import { print } from '../terminal'

export function addBench(program: Command): void {
  const command = program.command('bench').description("Compare this machine's CPU and GPU, in one line")
  const settings = addSettings(command, backendSchema.pick({ threads: true }))
  command.action(async () => print(await startJob('bench', [settings()]).result))
}
