import { Hono } from 'hono'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { z } from 'zod'
import { InputError } from '../../src-shared/errors'
import { idSchema, nameSchema } from '../../src-shared/project/project'
import { ALL_RESULT_FILES } from '../../src-shared/results/report'
import { PICTURE_NAMES } from '../../src-shared/results/snapshot'
import { FIGURES_FILE, FRAMES_FILE, iterateFolder, PICTURE_FILES, runFolder } from '../../src-worker/project/layout'
import { addRefinement } from '../projects/refinement'
import { latestResultFolder } from '../projects/result-folder'
import { addRun, commandOf, continueRun, nameRuns } from '../projects/runs'
import type { Workspace } from '../projects/workspace'
import type { InProject } from './in-project'
import { bodyOf, fileResponse, storedValuesResponse, valuesResponse } from './responses'

export function runRoutes(workspace: Workspace): Hono<InProject> {
  const { queue } = workspace
  const app = new Hono<InProject>()
  app.use(async (c, next) => {
    await next()
    if (c.req.method === 'GET') return
    nameRuns(c.var.opened.project)
    await c.var.opened.save()
    queue.wake()
  })

  app.post('/', async (c) => {
    const order = z.object({ scan: idSchema, name: nameSchema.optional(), settings: z.looseObject({}) })
    const { scan, name, settings } = await bodyOf(c, order)
    return c.json({ id: addRun(c.var.opened, scan, settings, name, workspace.plugins).id })
  })
  app.patch('/:run', async (c) => {
    Object.assign(c.var.opened.run(c.req.param('run')), await bodyOf(c, z.object({ name: nameSchema })), {
      isUnnamed: false,
    })
    return c.json({})
  })
  app.post('/:run/pause', (c) => {
    queue.pause(c.var.opened.run(c.req.param('run')))
    return c.json({})
  })
  app.post('/:run/continue', async (c) => {
    const { more } = await bodyOf(c, z.object({ more: z.int().min(1).optional() }))
    continueRun(c.var.opened.run(c.req.param('run')), more)
    return c.json({})
  })
  app.post('/:run/cancel', async (c) => {
    await queue.cancel(c.var.opened.run(c.req.param('run')))
    return c.json({})
  })
  app.post('/:run/refine', async (c) => {
    const { opened } = c.var
    const { upload } = await bodyOf(c, z.object({ upload: idSchema.optional() }))
    const run = opened.run(c.req.param('run'))
    const result = await latestResultFolder(opened, run)
    const model = upload && workspace.scratchFolder(upload)
    void opened.task(
      `Refining ${run.name}`,
      (progress, signal) => addRefinement(opened, run, result, model, workspace.plugins, { progress, signal }),
      { canCancel: true },
    )
    return c.json({})
  })
  app.delete('/:run', async (c) => {
    const { opened } = c.var
    const run = opened.run(c.req.param('run'))
    await queue.cancel(run)
    opened.project.runs = opened.project.runs.filter((other) => other !== run)
    await opened.save()
    await rm(runFolder(opened.folder, run.id), { recursive: true, force: true })
    return c.json({})
  })

  app.get('/:run/command', (c) =>
    c.json({ command: commandOf(c.var.opened, c.var.opened.run(c.req.param('run')), workspace.plugins) }),
  )
  app.get('/:run/files/:name', async (c) => {
    const { opened } = c.var
    const name = ALL_RESULT_FILES.find((file) => file === c.req.param('name'))
    if (!name) throw new InputError('A result has no such file.')
    return fileResponse(join(await latestResultFolder(opened, opened.run(c.req.param('run'))), name))
  })
  app.get('/:run/frames', (c) =>
    storedValuesResponse(c, join(runFolder(c.var.opened.folder, c.var.opened.run(c.req.param('run')).id), FRAMES_FILE)),
  )
  app.get('/:run/iterates/:iteration{latest|[0-9]+}/:part', (c) => {
    const { opened } = c.var
    const { run: id, iteration, part } = c.req.param()
    const run = opened.run(id)
    const picture = PICTURE_NAMES.find((name) => name === part)
    if (!picture && part !== 'figures') throw new InputError('An iterate has no such part.')
    const preview = iteration === 'latest' ? opened.previews.get(run.id) : undefined
    if (preview) return picture ? valuesResponse(c, preview[picture]) : c.json(preview.figures)
    const folder = iterateFolder(
      runFolder(opened.folder, run.id),
      iteration === 'latest' ? run.iteration : Number(iteration),
    )
    return picture
      ? storedValuesResponse(c, join(folder, PICTURE_FILES[picture]))
      : fileResponse(join(folder, FIGURES_FILE))
  })
  return app
}
