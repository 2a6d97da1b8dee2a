// CASToR's scanners: a .geom that builds the crystals, or an .hscan with a table of them.
import { InputError } from '../../../src-shared/errors'
import { SCANNER_RANGES } from '../../../src-shared/scan/scanner-ranges'
import { vec3, type Vec3 } from '../../../src-shared/scan/volume'
import { findFile, readBytes, statOf, withExtension } from '../bytes/files'
import { TextHeader } from '../bytes/text-header'
import { MAX_CRYSTALS, numbered, type NumberedCrystals } from './crystals'

export function castorHeader(path: string): TextHeader {
  return new TextHeader(path, /^([^:#]+?)\s*:\s*(.*)$/, () => false)
}

const CRYSTAL_MM = { least: 0.1, most: 1000 }
const GAP_MM = { least: -1, most: 1000 }

function depthMm(header: TextHeader): { size: number; ofInteraction: number } {
  header.choice('number of layers', { 1: true })
  const size =
    header.within('crystals size depth', { ...CRYSTAL_MM, least: 0 }) ?? header.missing('crystals size depth')
  const stated = header.within('mean depth of interaction', { ...CRYSTAL_MM, least: -CRYSTAL_MM.most }) ?? -1
  return { size, ofInteraction: stated >= 0 ? stated : size / 2 }
}

/** The centres of the crystals along one direction of a sector, which are packed with their gaps and centred. */
function packed(header: TextHeader, direction: 'transaxial' | 'axial'): number[] {
  const sizeKey = [`crystals size ${direction}`, ...(direction === 'axial' ? [] : ['crystals size trans'])]
  let widthMm = header.within(sizeKey, CRYSTAL_MM) ?? header.missing(sizeKey)
  let centres = [0]
  for (const part of ['crystal', 'submodule', 'module', ...(direction === 'axial' ? ['rsector'] : [])]) {
    const [count = 1] =
      header.integers(`number of ${part}s ${direction}`, 1, 1, Math.floor(4096 / centres.length)) ?? []
    const gapMm = header.within(`${part} gap ${direction}`, GAP_MM) ?? 0
    const [inner, pitchMm] = [centres, widthMm + gapMm]
    centres = Array.from({ length: count }, (_, n) => inner.map((mm) => mm + (n - (count - 1) / 2) * pitchMm)).flat()
    widthMm = count * pitchMm - gapMm
  }
  return centres
}

function built(header: TextHeader): [count: number, positionOf: (id: number) => Vec3] {
  function common(key: string, only?: number): number {
    const [first = only ?? 0, ...rest] =
      header
        .words(key)
        ?.split(/[\s,]+/)
        .filter(Boolean)
        .map(Number) ?? []
    if (first === (only ?? first) && rest.every((value) => value === first)) return first
    throw header.fault(key, 'is not supported. Give the scanner as an .hscan with its .lut.')
  }
  common('rsectors angular span', 360)
  const shiftMm = header.integers('rsectors nbZShift', 1, 0)?.[0] ? common('rsectors ZShift') : 0
  const [sectors] = header.integers('number of rsectors', 1, 1, 4096) ?? header.missing('number of rsectors')
  const radiusMm =
    (header.within('scanner radius', SCANNER_RANGES.radiusMm) ?? header.missing('scanner radius')) +
    depthMm(header).ofInteraction
  const firstDeg = header.within('rsectors first angle', SCANNER_RANGES.viewOffsetDeg) ?? 0
  const sign = header.choice('rotation direction', { CW: 1, CCW: -1 }) ?? 1
  const [across, along] = [packed(header, 'transaxial'), packed(header, 'axial')]
  const perRing = sectors * across.length
  return [
    perRing * along.length,
    (id) => {
      const angle = ((firstDeg + (360 * Math.floor((id % perRing) / across.length)) / sectors) * Math.PI) / 180
      const [u, cos, sin] = [across[id % across.length], Math.cos(angle), Math.sin(angle)]
      return [sign * (u * cos + radiusMm * sin), radiusMm * cos - u * sin, shiftMm + along[Math.floor(id / perRing)]]
    },
  ]
}

function tabled(header: TextHeader, tablePath: string): ReturnType<typeof built> {
  const [count] = header.integers('number of elements', 1, 1, MAX_CRYSTALS) ?? header.missing('number of elements')
  const { size } = statOf(tablePath)
  if (size !== 24 * count && size !== 48 * count)
    throw new InputError(
      `${tablePath} holds ${size} bytes, which is not six numbers for each of ${count} crystals. Was the copy cut short?`,
    )
  const table = new (size === 24 * count ? Float32Array : Float64Array)(readBytes(tablePath, 0, size).buffer)
  const depth = depthMm(header)
  return [
    count,
    (id) => vec3((c) => table[6 * id + c] + (depth.ofInteraction - depth.size / 2) * table[6 * id + 3 + c]),
  ]
}

export function castorScanner(path: string): NumberedCrystals & { files: string[] } {
  const header = castorHeader(path)
  // CASToR's own file of the mCT ends this number with a full stop.
  const leastAngleDeg = parseFloat(header.words('min angle difference') ?? '') || 0
  if (leastAngleDeg >= 180)
    throw header.fault('min angle difference', 'leaves no pair of crystals. Give less than 180 degrees.')
  if (!/\.hscan$/i.test(path)) return { ...numbered(path, ...built(header)), leastAngleDeg, files: [path] }
  const table = findFile(withExtension(path, '.lut'))
  if (!table)
    throw new InputError(`${path} needs its table of crystals, ${withExtension(path, '.lut')}. Copy it there.`)
  return { ...numbered(path, ...tabled(header, table)), leastAngleDeg, files: [path, table] }
}
