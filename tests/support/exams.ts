import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { succeeds } from './cli'
import { listPath } from './events'
import { packed } from './format-fixtures'

/** Three beds of a torso, 48 mm apart, with randoms. */
export const simulateExam = (folder, ...flags) =>
  succeeds(
    ...['simulate', '--phantom', 'torso', '--scanner', 'ring', '--planes', 10, '--beds', 3, '--counts', 2e6],
    ...['--view-mashing', 8, '--randoms-fraction', 0.2, '--number-type', 'uint16', ...flags, '-o', folder],
  )

export function copyOf(exam, folder) {
  cpSync(exam, folder, { recursive: true })
  return folder
}

/** `change` gets the JSON beside each of these sinograms. */
export function changeHeaders(folder, stems, change) {
  for (const stem of stems) {
    const path = join(folder, `${stem}.json`)
    const json = JSON.parse(readFileSync(path, 'utf8'))
    change(json)
    writeFileSync(path, JSON.stringify(json))
  }
}

export const stemsOf = (...beds) => beds.flatMap((bed) => [`prompts-bed${bed}`, `delayeds-bed${bed}`])

/** The files of a Siemens list of 12 s, whose bed steps by 100 mm after half of them. */
export function steppedList() {
  const bytes = readFileSync(listPath('siemens/mct.l'))
  const bedAt = (mm) => 0xc4000000 + 100 * mm
  const words = Array.from({ length: bytes.length / 4 }, (_, n) => bytes.readUInt32LE(4 * n)).flatMap((word) => {
    const ms = word >>> 29 === 4 ? word - 0x80000000 : undefined
    return ms === undefined ? word : [0x80000000 + 6 * ms, ...(ms === 1000 ? [bedAt(100)] : [])]
  })
  const header = readFileSync(listPath('siemens/mct.l.hdr'), 'latin1')
    .replace('(sec):=2', '(sec):=12')
    .replace(/counts:=\d+/, `counts:=${words.length + 1}`)
  return { 'mct.l.hdr': header, 'mct.l': packed([bedAt(0), ...words], 'UInt32LE') }
}
