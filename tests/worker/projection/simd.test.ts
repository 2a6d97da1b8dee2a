import { SimdBackend } from '../../../src-worker/projection/simd/simd-backend'
import { backendSuite } from './backend-suite'

// Three threads divide no problem evenly.
backendSuite((system) => SimdBackend.open(system, 3))
