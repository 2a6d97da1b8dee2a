import { type Context, Hono } from 'hono'
import { join } from 'node:path'
import { z } from 'zod'
import { InputError } from '../../src-shared/errors'
import {
  PAPER_FILES,
  PAPER_LENGTHS,
  type PaperLength,
  SUITE_NAMES,
  SUITES_BY_COST,
} from '../../src-shared/results/paper'
import type { PaperRunner } from '../projects/paper-runner'
import { bodyOf, fileResponse } from './responses'

function lengthOf(c: Context): PaperLength {
  const length = PAPER_LENGTHS.find((name) => name === c.req.param('length'))
  if (!length) throw new InputError(`A run of the paper is ${PAPER_LENGTHS.join(' or ')}.`)
  return length
}

export function paperRoutes(runner: PaperRunner): Hono {
  const app = new Hono()
  app.get('/', (c) => c.json(Object.fromEntries(PAPER_LENGTHS.map((length) => [length, runner.state(length)]))))
  app.post('/:length/start', async (c) => {
    const { suite } = await bodyOf(c, z.object({ suite: z.enum(SUITE_NAMES).optional() }))
    runner.start({ length: lengthOf(c), suites: suite ? [suite] : SUITES_BY_COST })
    return c.json({})
  })
  app.post('/:length/stop', (c) => {
    runner.stop(lengthOf(c))
    return c.json({})
  })
  // As bytes to be saved: the report is never a page of the workstation's origin.
  app.get('/:length/report', (c) => fileResponse(join(runner.folderOf(lengthOf(c)), PAPER_FILES.report)))
  return app
}
