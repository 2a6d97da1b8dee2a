import { createHash, timingSafeEqual } from 'node:crypto'
import type { Handler } from '../api/handler'

/** Any port: an SSH tunnel may use another than the server's. */
const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/

const digest = (text: string): Buffer => createHash('sha256').update(text).digest()
const refusal = (status: number, message: string): Response => Response.json({ message }, { status })

/** Keeps other users of the machine out by the token, and other sites in the user's browser by Host and Origin. */
export function guarded(handler: Handler, token: string): Handler {
  return (request) => {
    const [host, origin] = [request.headers.get('host') ?? '', request.headers.get('origin')]
    if (!LOOPBACK_HOST.test(host)) return refusal(403, 'The workstation answers on loopback addresses only.')
    if (origin !== null && origin !== `http://${host}`) return refusal(403, 'Other sites may not use the workstation.')
    const isWindowFile =
      request.method === 'GET' && /^\/(assets\/[\w.-]+|[\w-]+\.\w+)?$/.test(new URL(request.url).pathname)
    if (
      !isWindowFile &&
      !timingSafeEqual(digest(request.headers.get('authorization') ?? ''), digest(`Bearer ${token}`))
    ) {
      return refusal(401, 'This page lacks the key of this launch. Open the address that mlaas printed.')
    }
    return handler(request)
  }
}
