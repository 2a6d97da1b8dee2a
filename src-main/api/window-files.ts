import { readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { dirname, extname, join } from 'node:path'

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
}

/** A file of the built window, or undefined. */
export async function windowFile(urlPath: string): Promise<Response | undefined> {
  const name = urlPath === '/' ? '/index.html' : urlPath
  if (!/^(\/assets)?\/\w[\w.-]*$/.test(name) || !Object.hasOwn(TYPES, extname(name))) return undefined
  const folder = dirname(createRequire(import.meta.url).resolve('#window'))
  const bytes = await readFile(join(folder, name)).catch(() => undefined)
  return bytes && new Response(bytes, { headers: { 'Content-Type': TYPES[extname(name)] } })
}
