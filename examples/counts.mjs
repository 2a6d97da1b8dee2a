// How the error of three methods falls with the counts. It saves the last result of MLAAS into ./result.
//
//     node counts.mjs
import { fileURLToPath } from 'node:url'
import { metrics, reconstruct, save, simulate } from 'mlaas-workstation'

const plugin = fileURLToPath(new URL('mltr.mjs', import.meta.url))
const rows = []
let best

for (const counts of [1e5, 1e6]) {
  const { prompts, truth } = await simulate({ phantom: 'torso', planes: 1, counts })
  for (const method of ['mlaas', 'mlaa', 'mltr']) {
    const result = await reconstruct(prompts, { method, plugin, totalFrom: truth.activity })
    rows.push({ counts, method, error: Number(metrics(result.activity, truth.activity).relativeError.toFixed(3)) })
    if (method === 'mlaas') best = result
  }
}

console.table(rows)
await save(best, 'result', { overwrite: true })
