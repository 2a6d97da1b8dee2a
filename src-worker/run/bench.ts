import { cpus } from 'node:os'
import { version } from '../../package.json'
import { formatNumber } from '../../src-shared/text'
import { contest } from '../projection/contest'
import { paceOf } from '../projection/pace'
import { openGpu } from '../projection/remote/open-gpu'
import { SimdBackend } from '../projection/simd/simd-backend'

/** This machine's CPU beside its GPU, in one line that names neither the user nor the machine. */
export async function benchLine({ threads }: { threads?: number }): Promise<string> {
  const found = await contest((system) => openGpu(system, { hardwareOnly: true }), threads)
  const { gpu, objection, cpu = await paceOf((system) => SimdBackend.open(system, threads)) } = found
  const timed = ({ ms, description }: typeof cpu): string => `${formatNumber(ms, 3)} ms a step (${description})`
  return [
    `MLAAS ${version}, ${process.platform} ${process.arch}, Node ${process.versions.node}`,
    `CPU ${cpus()[0]?.model.trim() ?? 'of unknown make'}: ${timed(cpu)}`,
    `GPU: ${gpu ? timed(gpu) : `not timed. ${objection}`}`,
    `auto takes the ${objection ? 'CPU' : 'GPU'}`,
  ]
    .join(' | ')
    .replace(/\s+/g, ' ')
}
