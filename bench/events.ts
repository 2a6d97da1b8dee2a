// Bins one Siemens list with `mlaas convert` and with STIR's lm_to_projdata, and then one of ten times the events.
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { printTable } from '../src-main/cli/terminal'
import { geometryOf, viewLength } from '../src-shared/scan/geometry'
import { formatCount } from '../src-shared/text'
import { hashed } from '../src-worker/formats/events/events'
import { openSinogram } from '../src-worker/formats/open'
import { peakBytes } from './command-memory'
import { STIR, stir } from './stir'
import { medianMs } from './timing'

const EVENTS = [1e7, 1e8]
const [ADDRESSES, PER_MS] = [344 * 252 * 4084, 1e4]
const SEGMENTS = Array.from({ length: 121 }, (_, n) => 64 - ((n + 1) >> 1))

const headerOf = (events: number): string => `!INTERFILE:=
!originating system:=2008
%SMS-MI header name space:=PETLINK bin address
%SMS-MI version number:=3.4
!GENERAL DATA:=
!data offset in bytes:=0
name of data file:=list.l
!type of data:=PET
%patient orientation:=HFS
PET data type:=Emission
data format:=CoincidenceList
number of rings:=64
%number of TOF time bins:=1
%TOF mashing factor:=1
image duration (sec):=${events / PER_MS / 1000}
%LM event and tag words format (bits):=32
%axial compression:=1
%maximum ring difference:=60
%number of projections:=344
%number of views:=252
%number of segments:=121
%segment table:={${SEGMENTS.join(', ')}}
`

const STIR_PARAMETERS = `lm_to_projdata Parameters :=
input file := list.l.hdr
output filename prefix := stir
template_projdata := ours.hs
store prompts := 1
store delayeds := 0
END :=
`

/** An mMR's list with events all over its sinogram, a fifth of them delayeds. */
function writeList(folder: string, events: number): void {
  writeFileSync(join(folder, 'list.l.hdr'), headerOf(events))
  writeFileSync(join(folder, 'list.l'), '')
  const words = new Uint32Array(1 + PER_MS)
  for (let ms = 0; ms < events / PER_MS; ms++) {
    words[0] = 0x80000000 + ms
    for (let n = 1; n <= PER_MS; n++)
      words[n] = Math.floor(ADDRESSES * hashed(ms * PER_MS + n, 1)) + (n % 5 ? 0x40000000 : 0)
    appendFileSync(join(folder, 'list.l'), new Uint8Array(words.buffer))
  }
}

/** A view at a time, since a child's peak memory starts from that of this process. */
async function differingBins(...paths: string[]): Promise<number> {
  const sinograms = await Promise.all(paths.map((path) => openSinogram(path)))
  const { scanner } = sinograms[0]
  const values = sinograms.map(() => new Float32Array(viewLength(geometryOf(scanner))))
  let count = 0
  for (let view = 0; view < scanner.views; view++) {
    sinograms.forEach((sinogram, n) => sinogram.readView(view, values[n]))
    for (let bin = 0; bin < values[0].length; bin++) count += Number(values[0][bin] !== values[1][bin])
  }
  return count
}

if (!STIR) console.error('MLAAS_STIR names no folder with STIR, which is therefore left out.')
const rows = [['Events', 'mlaas convert (s)', 'lm_to_projdata (s)', 'Ratio', 'Bins that differ', 'Our peak (MB)']]
for (const events of EVENTS) {
  const folder = mkdtempSync(join(tmpdir(), 'mlaas-bench-'))
  try {
    writeList(folder, events)
    const flags = ['--span', '11', '--view-mashing', '1', '--overwrite']
    let bytes = 0
    const convert = (): number =>
      (bytes = peakBytes('convert', join(folder, 'list.l.hdr'), join(folder, 'ours.hs'), ...flags))
    const oursS = (await medianMs(convert, 0, 1)) / 1000
    let peer = ['', '', '']
    if (STIR) {
      writeFileSync(join(folder, 'bin.par'), STIR_PARAMETERS)
      const theirsS = (await medianMs(() => stir(folder, 'lm_to_projdata', 'bin.par'), 0, 1)) / 1000
      const differing = await differingBins(join(folder, 'ours.hs'), join(folder, 'stir_f1g1d0b0.hs'))
      peer = [theirsS.toFixed(1), (oursS / theirsS).toFixed(2), formatCount(differing)]
    }
    rows.push([formatCount(events), oursS.toFixed(1), ...peer, (bytes / 1e6).toFixed(0)])
  } finally {
    rmSync(folder, { recursive: true })
  }
}
printTable(rows)
