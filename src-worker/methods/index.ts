import type { MethodName } from '../../src-shared/reconstruction-settings'
import type { Method } from './method'
import { mlaa } from './mlaa'
import { mlaaStrong } from './mlaa-strong'
import { mlaas } from './mlaas'
import { mlacf } from './mlacf'
import { osem } from './osem'

export const METHODS: Record<MethodName, Method> = { mlaas, mlacf, mlaa, 'mlaa-strong': mlaaStrong, osem }
