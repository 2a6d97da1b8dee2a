// The coincidences of GATE 9 and 10, in a ROOT file or named by STIR's .hroot.
import { InputError } from '../../../src-shared/errors'
import { findFile } from '../bytes/files'
import { findDataFile } from '../interfile/data-file'
import type { InterfileHeader } from '../interfile/header'
import type { EventsInput, Handler } from '../types'
import { type Crystals, idealCrystals, MAX_CRYSTALS } from './crystals'
import { type Batch, type EventList, KINDS, type ScannerFacts } from './events'
import { crystalsOfHits, type Hits, nearestCrystal } from './find-crystals'
import { hrootIn, hrootScanner } from './hroot'
import { isRoot, type Row, type Tree, treesIn } from './root'

/** `#` stands for the photon, 1 or 2, and `?` for the axis. */
const DIALECTS = [
  { time: 'time#', psPerUnit: 1e12, position: 'globalPos?#', energy: 'energy#', decay: 'eventID#' },
  {
    time: 'GlobalTime#',
    psPerUnit: 1e3,
    position: 'PostPosition_?#',
    energy: 'TotalEnergyDeposit#',
    decay: 'EventID#',
  },
  {
    time: 'GlobalTime#',
    psPerUnit: 1e3,
    position: 'PostPosition#_?',
    energy: 'TotalEnergyDeposit#',
    decay: 'EventID#',
  },
]
const CRYSTAL_BRANCHES = ['rsectorID#', 'blockID#', 'moduleID#', 'submoduleID#', 'crystalID#', 'PreStepUniqueVolumeID#']
const SCATTER_BRANCHES = ['comptonPhantom#', 'RayleighPhantom#']
const PHOTONS = ['1', '2']
/** The crystals are found from these first events. */
const SURVEYED_EVENTS = 2e6

interface Selection {
  lowKev?: number
  highKev?: number
}

/** The branches of one tree, by what they mean. */
function branchesOf(tree: Tree) {
  const named = (pattern: string, photon: string, axis = 'X'): string => pattern.replace('#', photon).replace('?', axis)
  const has = (pattern: string): boolean => PHOTONS.every((photon) => tree.branches.includes(named(pattern, photon)))
  const dialect = DIALECTS.find(({ time, position }) => has(time) && has(position))
  if (!dialect) return undefined
  const [ids, scatters] = [CRYSTAL_BRANCHES, SCATTER_BRANCHES].map((patterns) => patterns.filter(has))
  const photons = PHOTONS.map((photon) => ({
    position: [...'XYZ'].map((axis) => named(dialect.position, photon, axis)),
    ids: ids.map((pattern) => named(pattern, photon)),
    scatters: scatters.map((pattern) => named(pattern, photon)),
    time: named(dialect.time, photon),
    decay: has(dialect.decay) ? [named(dialect.decay, photon)] : [],
    energy: has(dialect.energy) ? [named(dialect.energy, photon)] : [],
  }))
  return { tree, photons, psPerUnit: dialect.psPerUnit }
}
type Coincidences = NonNullable<ReturnType<typeof branchesOf>>
type Photon = Coincidences['photons'][0]

/** Where a tree has no numbers for its crystals, each position must be a crystal's own. */
const keyOf = (row: Row, { ids, position }: Photon): string =>
  (ids.length > 0 ? ids : position).map((name) => row[name]).join()

async function hitsIn({ tree, photons }: Coincidences): Promise<Map<string, Hits>> {
  const hits = new Map<string, Hits>()
  function take(row: Row): void {
    for (const photon of photons) {
      const [key, [x, y, z]] = [keyOf(row, photon), photon.position.map((name) => Number(row[name]))]
      const mean = hits.get(key) ?? { x, y, z, count: 0 }
      if ((mean.count === 0 && hits.size >= MAX_CRYSTALS) || !Number.isFinite(x + y + z)) continue
      const share = 1 / ++mean.count
      hits.set(
        key,
        Object.assign(mean, {
          x: mean.x + share * (x - mean.x),
          y: mean.y + share * (y - mean.y),
          z: mean.z + share * (z - mean.z),
        }),
      )
    }
  }
  await tree.read(
    photons.flatMap(({ position, ids }) => [...position, ...ids]),
    take,
    SURVEYED_EVENTS,
  )
  return hits
}

async function readInto(
  batch: Batch,
  found: Coincidences,
  isDelayed: boolean,
  placeOf: (row: Row, photon: Photon) => number[],
  window: Selection,
): Promise<void> {
  const { tree, photons, psPerUnit } = found
  const [first, second] = photons
  const { lowKev = 0, highKev = Infinity } = window
  const energies = lowKev > 0 || highKev < Infinity ? [...first.energy, ...second.energy] : []
  const labels = isDelayed ? [] : photons.flatMap(({ decay, scatters }) => [...decay, ...scatters])
  const scatters = [...first.scatters, ...second.scatters]
  await tree.read(
    [...photons.flatMap(({ position, ids, time }) => [...position, ...ids, time]), ...labels, ...energies],
    (row) => {
      if (energies.some((name) => 1000 * Number(row[name]) < lowKev || 1000 * Number(row[name]) > highKev)) return
      const isRandom = row[first.decay[0]] !== row[second.decay[0]]
      const kind = isDelayed
        ? KINDS.delayed
        : isRandom
          ? KINDS.random
          : scatters.some((name) => Number(row[name]) > 0)
            ? KINDS.scattered
            : KINDS.prompt
      const [[across1, along1], [across2, along2]] = [placeOf(row, first), placeOf(row, second)]
      const [time1, time2] = [Number(row[first.time]), Number(row[second.time])]
      batch.add(
        kind,
        (time1 * psPerUnit) / 1e9,
        across1,
        along1,
        across2,
        along2,
        isDelayed ? 0 : (time1 - time2) * psPerUnit,
      )
    },
  )
}

async function listOf(
  files: string[],
  like: ScannerFacts | undefined,
  hroot: InterfileHeader | undefined,
  warnings: string[],
): Promise<EventList> {
  const [path, delayedPath] = files
  const trees = await treesIn(path)
  const usable = trees.flatMap((tree) => branchesOf(tree) ?? [])
  const isDelayed = ({ tree }: Coincidences): boolean => /delay/i.test(tree.name)
  const wanted = hroot?.text('name of input TChain') ?? 'Coincidences'
  const others = usable.filter((found) => !isDelayed(found))
  const prompts =
    usable.find(({ tree }) => tree.name === wanted) ??
    (others.length === 1 && !hroot?.text('name of input TChain') ? others[0] : undefined)
  if (!prompts) {
    const names =
      trees
        .map(({ name }) => name.slice(0, 40))
        .slice(0, 20)
        .join(', ') || 'none'
    throw new InputError(
      `${path} has no tree "${wanted}" with the times and positions of GATE's coincidences. Its trees are: ${names}. ` +
        'Sort singles into coincidences first, or name the tree in an .hroot.',
    )
  }
  const delayeds =
    usable.find(isDelayed) ??
    (delayedPath ? (await treesIn(delayedPath)).flatMap((tree) => branchesOf(tree) ?? [])[0] : undefined)
  const unused = others.filter((found) => found !== prompts).map(({ tree }) => tree.name.slice(0, 40))
  if (unused.length > 0)
    warnings.push(
      `${path} also has coincidences in ${unused.join(', ')}, which are not used. A tree of delayeds needs "delay" in its name.`,
    )
  const hits = await hitsIn(prompts)
  const crystals: Crystals | undefined =
    like?.crystals ?? crystalsOfHits(path, [...hits.values()]) ?? (like?.ring && idealCrystals(like.ring))
  const places = new Map<string, number[]>()
  function placeOf(row: Row, photon: Photon): number[] {
    const key = keyOf(row, photon)
    let place = places.get(key)
    if (!place && crystals) {
      const [x, y, z] = photon.position.map((name) => Number(row[name]))
      const mean = hits.get(key) ?? { x, y, z }
      place = Number.isFinite(x + y + z) ? nearestCrystal(crystals, mean.x, mean.y, mean.z) : [-1, -1]
      if (places.size < MAX_CRYSTALS) places.set(key, place)
    }
    return place ?? [-1, -1]
  }
  const window = {
    lowKev: hroot?.number('low energy window (keV)'),
    highKev: hroot?.number('upper energy window (keV)'),
  }
  const isWindow = (window.lowKev ?? 0) > 100 && (window.highKev ?? 0) > 511 && (window.highKev ?? 0) <= 1000
  return {
    crystals,
    timing: {},
    header: isWindow ? { energy: window } : undefined,
    hasTimes: true,
    async read(batch) {
      await readInto(batch, prompts, false, placeOf, window)
      if (delayeds) await readInto(batch, delayeds, true, placeOf, window)
    },
  }
}

export const gateHandler: Handler = (source): EventsInput | undefined => {
  const hroot = hrootIn(source)
  if (!hroot && !isRoot(source.head)) return undefined
  const path = hroot ? findDataFile(hroot)?.path : source.path
  if (!path)
    throw hroot?.fault(
      'name of data file',
      'names no file that exists. Copy the ROOT file beside it, or give this file as --scanner-like.',
    )
  const warnings = hroot?.warnings ?? []
  for (const key of ['exclude scattered events', 'exclude random events'])
    if (hroot?.integer(key))
      warnings.push(hroot.fault(key, "is not applied: a simulation's labels never change a scan.").message)
  const own = hroot && hrootScanner(hroot)
  const delayed = /\.Coincidences\.root$/.test(path)
    ? ['delay', 'delayed'].map((name) => findFile(path.replace(/Coincidences(?=\.root$)/, name))).find(Boolean)
    : undefined
  const files = [path, ...(delayed ? [delayed] : [])]
  return {
    kind: 'events',
    path: source.path,
    format: 'GATE ROOT',
    files: [...new Set([source.path, ...files])],
    warnings,
    scanner: own,
    open: (like) => listOf(files, like, hroot, warnings),
  }
}
