// The proxy and its server, around the reference backend.
import { MessageChannel } from 'node:worker_threads'
import { expect, test, vi } from 'vitest'
import { InputError } from '../../../src-shared/errors'
import { BackendLost } from '../../../src-worker/projection/backend'
import { formula } from '../../../src-worker/projection/field'
import { ReferenceBackend } from '../../../src-worker/projection/reference/reference-backend'
import { serveBackend } from '../../../src-worker/projection/remote/backend-server'
import { portChannel } from '../../../src-worker/projection/remote/channel'
import { RemoteBackend } from '../../../src-worker/projection/remote/remote-backend'
import { NoGpu } from '../../../src-worker/projection/webgpu/gpu-backend'
import { parallel, systemOf } from '../../support/systems'

const system = systemOf(parallel({ radialBins: 2, views: 2 }))
const never = () => new Promise(() => {})

function connect(open) {
  const { port1, port2 } = new MessageChannel()
  serveBackend(portChannel(port2), open)
  return { opened: RemoteBackend.open(portChannel(port1), system), farPort: port2 }
}

async function remote(members = {}) {
  const far = Object.assign(new ReferenceBackend(system), { destroyDevice() {}, close: vi.fn() }, members)
  const { opened, farPort } = connect(async () => far)
  return { backend: await opened, far, farPort }
}

test('calls travel in one message, with the values they had when made', async () => {
  const { backend, far, farPort } = await remote()
  const received = vi.fn()
  farPort.on('message', received)
  const values = new Float32Array([1, 2, 3, 4])
  const image = backend.image(values)
  values.fill(0)
  backend.assign(image, formula`${image} * ${2}`)
  expect([...(await backend.read(image))]).toEqual([2, 4, 6, 8])
  expect(received).toHaveBeenCalledOnce()

  expect(() => backend.image([1])).toThrow(/holds 4 values, not 1/)
  backend.release(image)
  await expect(backend.read(image)).rejects.toThrow(/was released/)
  await backend.close()
  await vi.waitFor(() => expect(far.close).toHaveBeenCalled())
})

test('a view is read only when asked for, and its error reaches the caller', async () => {
  const { backend } = await remote({
    async projectTof(_image, view) {
      const values = new Float32Array(3)
      await this.measurement.counts.readView(view, values)
      return values
    },
  })
  const readView = vi.fn((view, target) => {
    if (view === 0) throw new InputError('The file was cut short.')
    target.fill(7)
  })
  backend.load({ counts: { readView } })
  expect([...(await backend.projectTof(backend.image(), 1, 1))]).toEqual([7, 7, 7])
  expect(readView).toHaveBeenCalledOnce()
  await expect(backend.projectTof(backend.image(), 0, 1)).rejects.toThrow(InputError)
})

test('errors keep their class, and that of a command goes to the next read', async () => {
  await expect(connect(() => Promise.reject(new NoGpu('None.'))).opened).rejects.toThrow(NoGpu)
  const { backend } = await remote({ traffic: () => Promise.reject(new BackendLost('Reset.')) })
  await expect(backend.traffic()).rejects.toThrow(BackendLost)
  backend.assign(backend.image(), formula`${backend.lors()}`)
  await expect(backend.read(backend.image())).rejects.toThrow(/cannot use a field of lors/)
  await backend.close()
})

test('a closed channel rejects what is pending and what comes later', async () => {
  const { backend, farPort } = await remote({ traffic: never })
  const pending = backend.traffic()
  backend.traffic()
  farPort.close()
  await expect(pending).rejects.toThrow(BackendLost)
  backend.traffic()
  await expect(backend.read(backend.image())).rejects.toThrow(BackendLost)
  await backend.close()

  const early = connect(never)
  early.farPort.close()
  await expect(early.opened).rejects.toThrow(BackendLost)
})
