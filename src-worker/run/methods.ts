import type { MethodName } from '../../src-shared/settings/reconstruction'
import { mlaa } from '../methods/mlaa'
import { mlaaStrong } from '../methods/mlaa-strong'
import { mlaas } from '../methods/mlaas'
import { mlacf } from '../methods/mlacf'
import { osem } from '../methods/osem'
import type { Method } from '../solvers/problem'

export const METHODS: Record<MethodName, Method> = { mlaas, mlacf, mlaa, 'mlaa-strong': mlaaStrong, osem }
