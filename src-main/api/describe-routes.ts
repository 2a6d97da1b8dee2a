import { type Context, Hono } from 'hono'
import { z } from 'zod'
import { idSchema } from '../../src-shared/project/project'
import { type Describing, forget, importAsDescribed, preview } from '../projects/describing'
import type { Workspace } from '../projects/workspace'
import { bodyOf } from './responses'

async function requestOf(c: Context): Promise<Describing> {
  const body = await bodyOf(c, z.object({ project: idSchema.optional(), json: z.looseObject({}) }))
  return { ...body, id: c.req.param('id') ?? '' }
}

/** Everything below /api/undescribed/:id. */
export function describeRoutes(workspace: Workspace): Hono {
  const app = new Hono()
  app.post('/preview', async (c) => c.json(await preview(workspace, await requestOf(c))))
  app.post('/', async (c) => c.json(await importAsDescribed(workspace, await requestOf(c))))
  app.delete('/', async (c) => {
    await forget(workspace, c.req.param('id') ?? '')
    return c.json({})
  })
  return app
}
