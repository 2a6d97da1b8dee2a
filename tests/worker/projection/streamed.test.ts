import { SimdBackend } from '../../../src-worker/projection/simd/simd-backend'
import { backendSuite } from './backend-suite'

// No data may stay in memory, so all of it is streamed.
backendSuite((system) => SimdBackend.open(system, 2, 0))
