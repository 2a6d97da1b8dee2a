import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { getRequestListener } from '@hono/node-server'
import { InputError } from '../../src-shared/errors'
import { createHandler } from '../api/handler'
import type { Workspace } from '../projects/workspace'
import { guarded } from './guard'

export interface RunningServer {
  /** With the token in its fragment, which a browser sends nowhere. */
  address: string
  close(): Promise<void>
}

/** Serves the window on loopback. Port 0 takes any that is free. */
export async function startServer(workspace: Workspace, port: number): Promise<RunningServer> {
  const token = randomBytes(24).toString('base64url')
  const listener = getRequestListener(guarded(createHandler(workspace), token), { overrideGlobalObjects: false })
  // A large upload through a tunnel takes longer than Node's limit for a request.
  const server = createServer({ requestTimeout: 0 }, listener)
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error: NodeJS.ErrnoException) => {
    const cause = { EADDRINUSE: 'is in use', EACCES: 'is not open to this user' }[error.code ?? '']
    throw cause ? new InputError(`Port ${port} ${cause}. Choose another with --port, or leave it out.`) : error
  })
  return {
    address: `http://127.0.0.1:${(server.address() as AddressInfo).port}/#token=${token}`,
    async close() {
      server.close()
      server.closeAllConnections()
    },
  }
}
