import { InputError } from '../../src-shared/errors'
import { settingsFor } from '../../src-shared/results/comparison'
import type { Report } from '../../src-shared/results/report'
import { type BackendSettings, isAttenuationGiven } from '../../src-shared/settings/reconstruction'
import type { JobControl } from '../control'
import { discover } from '../formats/discover'
import { withOwnFactors } from '../run/compare'
import { reconstructInto } from '../run/reconstruct'
import { contentsOfExam } from './exam-contents'
import { type Case, settingsOf, sinogramOf } from './grid'
import type { Values } from './plan'

/** OSEM takes the patient's own CT or map, unless the plan gives it one. */
async function ownMap(root: string, one: Case): Promise<Values> {
  const { exam, ct } = one.scan.input
  if (!exam || one.method !== 'osem' || isAttenuationGiven(settingsOf(root, one))) return {}
  if (ct) return { priorMu: ct }
  const { maps } = await contentsOfExam(exam)
  if (maps.length > 1) {
    const names = maps.map(({ name }) => name).join('; ')
    throw new InputError(`${exam} holds several maps for OSEM: ${names}. Keep one, or name it as "ct" in a plan.`)
  }
  return Object.fromEntries(maps.map(({ isCt, path }) => [isCt ? 'priorMu' : 'mu', path]))
}

export async function reconstructCase(
  folder: string,
  root: string,
  one: Case,
  backend: BackendSettings,
  control: JobControl,
): Promise<Report> {
  const planned = settingsOf(root, { ...one, values: { ...one.values, ...(await ownMap(root, one)) } })
  const [{ exam }, input] = [one.scan.input, sinogramOf(root, one.scan)]
  // It is that of OSEM's CT, and would earn the other methods a warning.
  if (exam && !planned.priorMu) planned.tubeVoltage = undefined
  try {
    const settings =
      one.method === 'osem' ? settingsFor('osem', await withOwnFactors(input, planned, control)) : planned
    return await reconstructInto(folder, input, { ...settings, ...backend }, control)
  } catch (error) {
    if (!exam || !(error instanceof InputError)) throw error
    // A bed that cannot be read shows only as a gap between the others.
    const faults = (await discover([exam])).problems.map(({ message }) => message)
    throw new InputError([...new Set([...faults, error.message])].join(' '))
  }
}
