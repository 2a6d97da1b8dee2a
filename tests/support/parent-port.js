// Gives a child of Node the `parentPort` of Electron's utility process. A port that it is sent runs over the same pipe.
import { EventEmitter } from 'node:events'
import { Serializer } from 'node:v8'

/** As Electron does, and Node's own pipe does not, it refuses shared memory. */
function post(id, data) {
  new Serializer().writeValue(data)
  process.send({ id, data })
}

const portOf = (id) =>
  Object.assign(new EventEmitter(), { postMessage: (data) => post(id, data), start() {}, close() {} })
const ports = [(process.parentPort = portOf(0))]

// Messages wait until there is a listener.
ports[0].once('newListener', () => {
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'))
  process.on('message', async (message) => {
    const { id, data, sent = [] } = await message
    ports[id].emit('message', { data, ports: sent.map((id) => (ports[id] = portOf(id))) })
  })
})
