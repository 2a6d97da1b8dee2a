import { afterAll, beforeAll } from 'vitest'
import { CHROMIUM } from '../../../scripts/chromium.js'
import { RemoteBackend } from '../../../src-worker/projection/remote/remote-backend'
import { openGpuPage } from '../../support/gpu-page'
import { testNeeding } from '../../support/shared-data'
import { backendSuite } from './backend-suite'

if (CHROMIUM) {
  let hidden
  beforeAll(async () => void (hidden = await openGpuPage()))
  afterAll(() => hidden?.close())
  backendSuite((system) => RemoteBackend.open(hidden.newChannel(), system))
} else {
  testNeeding(false, 'Chromium is not installed')('the backend suite passes in the hidden page')
}
