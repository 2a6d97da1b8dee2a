import type { OpenProject } from '../projects/open-project'

/** What the routes below a project know. */
export type InProject = { Variables: { opened: OpenProject } }
