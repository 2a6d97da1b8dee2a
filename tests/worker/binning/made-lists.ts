// Lists of events that the tests make themselves.
import { MM_PER_PS } from '../../../src-shared/scan/scanner'
import { castorScanner } from '../../../src-worker/formats/events/castor-scanner'
import { hashed } from '../../../src-worker/formats/events/events'
import { packed, writeFiles } from '../../support/format-fixtures'

export function uniforms(seed) {
  let index = 0
  return () => hashed(index++, seed)
}

export const HROOT = `ROOT header :=
originating system := User_defined_scanner
Number of rings := 4
Number of detectors per ring := 32
Inner ring diameter (cm) := 40
Average depth of interaction (cm) := 0
Distance between rings (cm) := 0.5
Default bin size (cm) := 2
End ROOT header :=
`

/** `rows` are objects with the same keys. */
export function recordsNpy(rows) {
  const fields = Object.keys(rows[0]).map((name) => `('${name}', '<i4')`)
  const text = `{'descr': [${fields.join(', ')}], 'fortran_order': False, 'shape': (${rows.length},), }`
  const head = Buffer.from(`\x93NUMPY\x01\x00\xf6\x00${text.padEnd(245)}\n`, 'latin1')
  return Buffer.concat([head, packed(rows.flatMap(Object.values), 'Int32LE')])
}

/** Ten flat modules of 96 mm, with 28 mm between them. */
const DECAGON = `scanner name : DECAGON
number of layers : 1
scanner radius : 186
number of rsectors : 10
rsectors first angle : 7
number of crystals transaxial : 24
number of crystals axial : 8
crystals size depth : 10
crystals size transaxial : 4
crystals size axial : 4
`

/** Equally strong points in that scanner, as CASToR's files. Each photon is followed to the face that it meets. */
export function decagonList(folder, pointsMm, decays, tofSign = 1) {
  const { crystals, acrossOf } = castorScanner(writeFiles(folder, { 'DECAGON.geom': DECAGON }))
  const [random, records] = [uniforms(3), []]
  const faces = Array.from({ length: 10 }, (_, sector) => {
    const [first, last] = [0, 23].map((n) => [crystals.xMm, crystals.yMm].map((mm) => mm[acrossOf[24 * sector + n]]))
    return { sector, first, step: first.map((mm, axis) => (last[axis] - mm) / 23) }
  })
  function hitOf([x, y, z], [dx, dy, dz]) {
    for (const { sector, first, step } of faces) {
      const [toX, toY, cross] = [first[0] - x, first[1] - y, dx * step[1] - dy * step[0]]
      const mm = (toX * step[1] - toY * step[0]) / cross
      const [column, ring] = [Math.round((toX * dy - toY * dx) / cross), Math.round((z + mm * dz) / 4 + 3.5)]
      if (mm > 0 && column >= 0 && column < 24 && ring >= 0 && ring < 8)
        return { id: 240 * ring + 24 * sector + column, mm }
    }
  }
  for (let decay = 0; decay < decays; decay++) {
    const [angle, dz] = [2 * Math.PI * random(), 0.2 * random() - 0.1]
    const way = [Math.cos(angle) * Math.sqrt(1 - dz ** 2), Math.sin(angle) * Math.sqrt(1 - dz ** 2), dz]
    const from = pointsMm[decay % pointsMm.length].map((mm) => mm + 6 * (random() - 0.5))
    const [first, second] = [way, way.map((part) => -part)].map((to) => hitOf(from, to))
    if (!first || !second) continue
    const blurPs = (300 / 2.355) * Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random())
    const tofPs = tofSign * ((first.mm - second.mm) / (2 * MM_PER_PS) + blurPs)
    records.push(
      Buffer.concat([packed([decay], 'UInt32LE'), packed([tofPs]), packed([first.id, second.id], 'UInt32LE')]),
    )
  }
  const header = `Data filename: list.Cdf
Number of events: ${records.length}
Data mode: list-mode
Data type: PET
Scanner name: DECAGON
TOF information flag: 1
TOF resolution (ps): 300
`
  return writeFiles(folder, { 'list.Cdh': header, 'list.Cdf': Buffer.concat(records) })
}
