import { type Context, Hono } from 'hono'
import { createReadStream } from 'node:fs'
import { mkdir, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { InputError } from '../../src-shared/errors'
import type { Description } from '../../src-shared/project/description'
import { scaleSettingsOf } from '../../src-shared/results/comparison'
import {
  EXPORT_FORMATS,
  EXPORT_HEADER,
  type ExportNote,
  formatsFor,
  RESULT_PARTS,
  type ResultPart,
} from '../../src-shared/results/export-formats'
import { RESULT_FILES } from '../../src-shared/results/report'
import { BQ_UNITS, SUV_UNITS, suvPerBqMlOf } from '../../src-shared/scan/dosing'
import { activityUnits } from '../../src-shared/settings/wording'
import type { Conversion } from '../../src-worker/results/export/convert'
import { latestResultFolder } from '../projects/result-folder'
import { framesPath } from '../projects/sources'
import type { InProject } from './in-project'

interface Exported {
  path: string
  name: string
  kind: Description['kind']
  known: Conversion['known']
}

/** Safe as a file's name anywhere, and inside an Interfile header. */
function stemOf(name: string): string {
  const words = name.replace(/(\.[a-z]+)+$/i, '').match(/[\p{L}\p{N}_]+/gu)
  return words?.join('-').slice(0, 60) ?? 'export'
}

/** `?units=` converts an activity. */
async function download(c: Context<InProject>, { path, name, kind, known }: Exported): Promise<Response> {
  const [{ opened }, asked] = [c.var, c.req.param('format')]
  const units = [BQ_UNITS, SUV_UNITS].find((one) => one === c.req.query('units'))
  const format = formatsFor(kind).find((one) => one === asked)
  if (!format) throw new InputError(`${name} cannot be exported in that format.`)
  const [folder, stem] = [opened.scratchFolder(), stemOf(name)]
  const conversion = { format, units, known, name: stem + EXPORT_FORMATS[format].endings[kind], zipAs: `${stem}.zip` }
  const remove = (): Promise<void> => rm(folder, { recursive: true, force: true }).catch(() => {})
  const warnings: string[] = []
  try {
    await mkdir(folder, { recursive: true })
    const warn = (warning: string): void => void warnings.push(opened.worded(warning))
    const [file] = await opened.startJob('convert', [folder, path, conversion], { warn }).result
    const note: ExportNote = { name: file, warnings }
    const stream = createReadStream(join(folder, file)).on('close', remove)
    return new Response(Readable.toWeb(stream) as ReadableStream, {
      headers: {
        'Content-Type': 'application/octet-stream',
        [EXPORT_HEADER]: encodeURIComponent(JSON.stringify(note)),
      },
    })
  } catch (error) {
    await remove()
    throw error instanceof InputError ? new InputError(opened.worded(error)) : error
  }
}

/** Sources and results in other formats, each as one file. */
export function exportRoutes(): Hono<InProject> {
  const app = new Hono<InProject>()
  app.get('/sources/:source/:format', (c) => {
    const { opened } = c.var
    const { id, name, description } = opened.source(c.req.param('source'))
    const { kind, units, dosing, beds } = description
    if (beds) throw new InputError(`${name} is no one file. Its parts lie in the project's folder, in data/${id}.`)
    return download(c, {
      path: dosing?.frames ? framesPath(opened, id) : opened.pathOf(id),
      name,
      kind,
      known: { units, dosing, suvPerBqMl: suvPerBqMlOf(description) },
    })
  })
  app.get('/runs/:run/:part/:format', async (c) => {
    const { opened } = c.var
    const run = opened.run(c.req.param('run'))
    const part = (Object.keys(RESULT_PARTS) as ResultPart[]).find((one) => one === c.req.param('part'))
    if (!part) throw new InputError('A result has no such part.')
    const format = c.req.param('format')
    const { title, kind } = RESULT_PARTS[part]
    const what = kind === 'sinogram' && format === 'interfile' ? 'attenuation factors' : title.toLowerCase()
    const total = opened.project.sources.find(({ id }) => id === run.settings.totalFrom)
    const known = { scan: opened.source(run.scan).description.units, total: total?.description.units }
    const units = part === 'activity' ? activityUnits(scaleSettingsOf(run), known) : undefined
    const path = join(await latestResultFolder(opened, run), RESULT_FILES[part])
    return download(c, { path, name: `${run.name} ${what}`, kind, known: { units } })
  })
  return app
}
