import { expect, test } from 'vitest'
import { ReferenceBackend } from '../../../src-worker/projection/reference/reference-backend'
import { normalCdf } from '../../../src-worker/projection/tof-weight'
import { backendSuite } from './backend-suite'

backendSuite(async (system) => new ReferenceBackend(system), { isReference: true })

test('the normal distribution function has its tabulated values', () => {
  expect(normalCdf(1)).toBeCloseTo(0.8413447460685429, 14)
  expect(normalCdf(-3)).toBeCloseTo(0.0013498980316301, 14)
  expect(normalCdf(-6) / 9.865876450377e-10).toBeCloseTo(1, 5)
})
