// Hands a sweep to Slurm: an array of scans, an array of cases after it, and a job that collects.
import { execFile } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { InputError, messageOf } from '../../src-shared/errors'
import { SWEEP_FILES } from '../../src-shared/results/sweep'
import { shellWord } from '../../src-shared/settings/command-line'
import type { BackendSettings } from '../../src-shared/settings/reconstruction'
import type { SweepGrid } from '../../src-worker/sweep/grid'
import { failureFile, isFinished, isReady } from '../../src-worker/sweep/state'

export const STAGES = ['scans', 'cases', 'collect'] as const
export type Stage = (typeof STAGES)[number]

/** Slurm's MaxArraySize is 1,001 by default. Beyond that, a task takes several indices. */
const MOST_TASKS = 1000
const POLL_MS = { first: 1000, most: 30_000 }

export const slurmFolder = (root: string): string => join(root, 'slurm')
const jobsFile = (root: string): string => join(slurmFolder(root), 'jobs.txt')

async function slurm(command: string, parameters: string[]): Promise<string> {
  try {
    return (await promisify(execFile)(command, parameters)).stdout
  } catch (error) {
    const { code, stderr } = error as { code?: unknown; stderr?: string }
    if (code === 'ENOENT') throw new InputError(`Slurm's ${command} is not on the PATH. Run this on a login node.`)
    throw new InputError(`${command} failed: ${stderr?.trim() || messageOf(error)}`)
  }
}

/** With --clusters, sbatch names the cluster after the id, and every later command must name it too. */
interface SlurmJobs {
  ids: string[]
  /** The flag for that cluster, or nothing. */
  onCluster: string[]
}

function jobsIn(text: string): SlurmJobs {
  const lines = [...text.matchAll(/^(\d+)(?:;(\S+))?\s*$/gm)]
  const cluster = lines.at(0)?.[2]
  return { ids: lines.map(([, id]) => id), onCluster: cluster ? [`--clusters=${cluster}`] : [] }
}

function cancelCommand({ ids, onCluster }: SlurmJobs): string {
  return ['scancel', ...onCluster, ...ids].map((word) => shellWord(word)).join(' ')
}

/** The jobs of this sweep that are still waiting or running. */
async function queuedJobs(root: string): Promise<SlurmJobs> {
  const jobs = jobsIn(existsSync(jobsFile(root)) ? readFileSync(jobsFile(root), 'utf8') : '')
  const { ids, onCluster } = jobs
  if (ids.length === 0) return jobs
  // Slurm forgets a job some minutes after its end.
  const listed = await slurm('squeue', [...onCluster, '--noheader', '--format=%F', `--jobs=${ids.join()}`]).catch(
    (error: unknown) => {
      if (/Invalid job id/i.test(messageOf(error))) return ''
      throw error
    },
  )
  return { ids: ids.filter((id) => jobsIn(listed).ids.includes(id)), onCluster }
}

export async function requireNoneQueued(root: string): Promise<void> {
  const jobs = await queuedJobs(root).catch((error: unknown) => {
    throw new InputError(`${messageOf(error)}\nIf the jobs in ${jobsFile(root)} have ended, delete that file.`)
  })
  if (jobs.ids.length > 0)
    throw new InputError(`Slurm is still working on ${root}. Wait, or stop it with: ${cancelCommand(jobs)}`)
  rmSync(jobsFile(root), { force: true })
}

export async function waitForJobs(root: string, signal: AbortSignal): Promise<void> {
  for (let ms = POLL_MS.first; (await queuedJobs(root)).ids.length > 0; ms = Math.min(POLL_MS.most, 1.1 * ms))
    await sleep(ms, undefined, { signal })
  rmSync(jobsFile(root), { force: true })
}

/** The last job calls this, so that the folder can be continued on a machine without Slurm. */
export function forgetJobs(root: string): void {
  rmSync(jobsFile(root), { force: true })
}

function tasksOf(indices: number[]): number[][] {
  const size = Math.ceil(indices.length / MOST_TASKS)
  return Array.from({ length: Math.ceil(indices.length / size) || 0 }, (_, n) =>
    indices.slice(n * size, (n + 1) * size),
  )
}

/** Nothing from the plan is in it: a task reads the plan from the folder. */
function scriptOf(
  root: string,
  stage: Stage,
  tasks: number[][],
  { backend, threads }: BackendSettings,
  plugins: string[],
): string {
  const flags = ['--backend', backend, ...plugins.flatMap((path) => ['--plugin', path])]
  const command = [process.execPath, resolve(process.argv[1]), 'sweep-task', ...flags, root, stage]
  const choice = tasks.map((indices, task) => `  ${task}) set -- ${indices.join(' ')} ;;`)
  return [
    '#!/bin/sh',
    ...(tasks.length > 0 ? ['case "$SLURM_ARRAY_TASK_ID" in', ...choice, 'esac'] : []),
    `exec ${command.map((word) => shellWord(word)).join(' ')} "$@" --threads ${threads ?? '"${SLURM_CPUS_PER_TASK:-1}"'}\n`,
  ].join('\n')
}

/** Submits what is not finished, and returns the jobs. If sbatch refuses one, none stays queued. */
export async function submit(
  root: string,
  grid: SweepGrid,
  backend: BackendSettings,
  extra: string[],
  plugins: string[],
): Promise<SlurmJobs> {
  if (root.includes('\\'))
    throw new InputError(`Slurm cannot write logs into ${root}. Choose a path without a backslash.`)
  const open: Record<Stage, number[]> = {
    scans: grid.scans.flatMap((scan, n) => (isReady(root, scan) ? [] : [n])),
    cases: grid.cases.flatMap((one, n) => (isFinished(root, one) ? [] : [n])),
    collect: [],
  }
  mkdirSync(slurmFolder(root), { recursive: true })
  let [answers, jobs] = ['', jobsIn('')]
  try {
    // Held until all are accepted, so that no task runs before its job is on record.
    for (const stage of STAGES.filter((stage) => stage === 'collect' || open[stage].length > 0)) {
      const [tasks, script] = [tasksOf(open[stage]), join(slurmFolder(root), `${stage}.sh`)]
      writeFileSync(script, scriptOf(root, stage, tasks, backend, plugins))
      const log = join(slurmFolder(root).replaceAll('%', '%%'), `${stage}-${tasks.length > 0 ? '%A_%a' : '%j'}.log`)
      const answer = await slurm('sbatch', [
        `--job-name=mlaas-${stage}`,
        `--output=${log}`,
        ...(backend.threads ? [`--cpus-per-task=${backend.threads}`] : []),
        ...extra,
        // Of several clusters, all jobs must go to that of the first, on which they wait for each other.
        ...jobs.onCluster,
        '--parsable',
        ...(tasks.length > 0 ? [`--array=0-${tasks.length - 1}`] : []),
        jobs.ids.length > 0 ? `--dependency=afterany:${jobs.ids.at(-1)}` : '--hold',
        script,
      ])
      const job = /^\d+(;\S+)?$/m.exec(answer)?.[0]
      if (!job) throw new InputError(`sbatch named no job. It said: ${answer.trim() || 'nothing'}`)
      jobs = jobsIn((answers += `${job}\n`))
    }
    writeFileSync(jobsFile(root), answers)
    for (const step of [...grid.scans, ...grid.cases]) rmSync(failureFile(root, step), { force: true })
    rmSync(join(root, SWEEP_FILES.summary), { force: true })
    await slurm('scontrol', [...jobs.onCluster, 'release', jobs.ids[0]])
    return jobs
  } catch (error) {
    if (jobs.ids.length > 0) await slurm('scancel', [...jobs.onCluster, ...jobs.ids.toReversed()])
    throw error
  }
}
