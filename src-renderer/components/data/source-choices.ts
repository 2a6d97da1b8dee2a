import type { Role, Source } from '../../../src-shared/project/project'
import { useSession } from '../../stores/session'

/** For each setting, the sources of the project that have one of its roles. */
export function sourceChoices(roles: Record<string, Role[]>): Record<string, { value: string; label: string }[]> {
  const { sources } = useSession()
  return Object.fromEntries(
    Object.entries(roles).map(([key, wanted]) => [
      key,
      sources.filter(({ role }) => wanted.includes(role)).map(({ id, name }) => ({ value: id, label: name })),
    ]),
  )
}

/** The single ring scans of its shape, itself among them. */
export function fellowBeds({ description }: Source): Source[] {
  return useSession().scans.filter(
    ({ absent, description: { beds, scanner, shape } }) =>
      !absent && !beds && scanner?.kind === 'cylindrical' && String(shape) === String(description.shape),
  )
}
