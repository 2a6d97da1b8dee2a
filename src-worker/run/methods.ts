import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { z } from 'zod'
import { InputError } from '../../src-shared/errors'
import type { MethodName } from '../../src-shared/settings/reconstruction'
import {
  methodNames,
  methodSchema,
  methodTitle,
  type PluginInfo,
  type ReconstructionSettings,
  requireMethod,
} from '../../src-shared/settings/reconstruction'
import { mlaa } from '../methods/mlaa'
import { mlaaStrong } from '../methods/mlaa-strong'
import { mlaas } from '../methods/mlaas'
import { mlacf } from '../methods/mlacf'
import { osem } from '../methods/osem'
import { sha256Of } from '../results/checksums'
import type { Plugin } from '../solvers/plugin'
import type { Method } from '../solvers/problem'
import { methodOf, pluginError } from '../solvers/run-plugin'

export const METHODS: Record<MethodName, Method> = { mlaas, mlacf, mlaa, 'mlaa-strong': mlaaStrong, osem }

const isFunction = (value: unknown): boolean => typeof value === 'function'
const pluginSchema = z.looseObject({
  name: methodSchema,
  summary: z.string().max(200).default(''),
  start: z.unknown().refine(isFunction, 'it must be a function'),
})

/** Those of this thread, which runs one job. */
const loaded: (PluginInfo & { plugin: Plugin })[] = []

/** Runs the files. Their paths must come from the user's own flag or choice, and never from data or a request. */
export async function loadPlugins(paths: string[]): Promise<void> {
  for (const path of new Set(paths.map((given) => resolve(given)))) {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new InputError(`The plugin ${path} is not a file.`)
    const { default: plugin } = await import(/* @vite-ignore */ pathToFileURL(path).href).catch((error: unknown) => {
      throw pluginError(path, error)
    })
    const { data, error } = pluginSchema.safeParse(plugin)
    if (error) {
      const [{ path: keys, message }] = error.issues
      const fault =
        keys.length > 0 ? `has a wrong "${keys.join('.')}" (${message})` : 'has no object as its default export'
      throw new InputError(`The plugin ${path} ${fault}. See docs/plugins.md.`)
    }
    if (methodNames(loaded).includes(data.name))
      throw new InputError(`The plugin ${path} is named ${data.name}, as another method is. Rename it.`)
    loaded.push({ name: data.name, summary: data.summary, path, sha256: await sha256Of([path]), plugin })
  }
}

export function loadedPlugins(): PluginInfo[] {
  return loaded.map(({ name, summary, path, sha256 }) => ({ name, summary, path, sha256 }))
}

export function methodFor({ method, solver }: Pick<ReconstructionSettings, 'method' | 'solver'>): {
  run: Method
  plugin?: PluginInfo
} {
  requireMethod(method, loaded)
  const found = loaded.find(({ name }) => name === method)
  if (!found) return { run: METHODS[method as MethodName] }
  if (found.plugin.stepsActivity && solver === 'fast')
    throw new InputError(
      `${methodTitle(method)} takes its own steps on the activity, so the fast solver cannot run it. Give --solver em.`,
    )
  return { run: methodOf(found.plugin, found.path), plugin: found }
}
