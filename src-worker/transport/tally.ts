// From the kernel's sums to a smooth density.
import { share } from '../crew/crew'
import { reusedFloats, sharedFloats } from '../crew/shared-memory'
import { task } from '../crew/task'
import { withScratch } from '../projection/rows/scratch'
import { addAngle, type Lattice, nodeAt, type Scatter } from './lattice'

const SAMPLES_PER_NODE = 40
/** Weights of a cell and of its neighbours. Their second moments are small, so that peaks keep their height. */
const RADIAL_TAPS = [0.4, 0.27, 0.08, -0.02, -0.03]
const ANGLE_TAPS = [0.5, 0.28, -0.03]

/** The integrals of each node's tent with itself and with the next, over the lines between two rings, times tilt^power. */
function overlaps(lattice: Lattice, power: 0 | 2): { own: number[]; next: number[] } {
  const { nodes, halfLengthMm, mostRiseMm } = lattice
  const [own, next] = [new Array<number>(nodes).fill(0), new Array<number>(nodes).fill(0)]
  const stepMm = (2 * halfLengthMm) / (nodes - 1) / SAMPLES_PER_NODE
  for (let zMm = stepMm / 2 - halfLengthMm; zMm < halfLengthMm; zMm += stepMm) {
    const steepest = Math.min(1, (2 * (halfLengthMm - Math.abs(zMm))) / mostRiseMm)
    const measure = (2 * mostRiseMm * stepMm * steepest ** (power + 1)) / (power + 1)
    const [node, above] = nodeAt(lattice, zMm)
    own[node] += measure * (1 - above) ** 2
    own[node + 1] += measure * above ** 2
    next[node] += measure * above * (1 - above)
  }
  return { own, next }
}

interface DensityOrder {
  /** Each thread's. They are left at zero. */
  tallies: Float64Array[]
  perCell: number
  scatter: Scatter
}

/** Least squares for the nodes of every cell, by Thomas's elimination. */
function solveNodes(values: Float32Array, term: number, { own, next }: ReturnType<typeof overlaps>): void {
  const nodes = own.length
  for (let first = term; first < values.length; first += 2 * nodes) {
    for (let node = 1, at = first + 2; node < nodes; node++, at += 2)
      values[at] -= (next[node - 1] / own[node - 1]) * values[at - 2]
    for (let node = nodes - 1, at = first + 2 * node, after = 0; node >= 0; node--, at -= 2)
      after = values[at] = (values[at] - next[node] * after) / own[node]
  }
}

function collect([sums, ...others]: Float64Array[], perCell: number, values: Float32Array): void {
  for (const other of others) for (let at = 0; at < sums.length; at++) sums[at] += other[at]
  for (let at = 0; at < sums.length; at++) values[at] = sums[at] * perCell
  for (const tally of [sums, ...others]) tally.fill(0)
}

const solving = task('solve nodes', ({ tallies, perCell, scatter: { lattice, values } }: DensityOrder, { runs }) => {
  const terms = [overlaps(lattice, 0), overlaps(lattice, 2)]
  for (const { own, next } of terms)
    for (let node = 1; node < lattice.nodes; node++) own[node] -= next[node - 1] ** 2 / own[node - 1]
  for (const [from, to] of runs(values.length, values.length / lattice.angles)) {
    const cells = values.subarray(from, to)
    collect(
      tallies.map((tally) => tally.subarray(from, to)),
      perCell,
      cells,
    )
    terms.forEach((overlap, term) => solveNodes(cells, term, overlap))
  }
})

const smoothing = task('smooth scatter', ({ scatter, values }: { scatter: Scatter; values: Float32Array }, { items }) =>
  withScratch((16 * values.length) / scatter.lattice.angles, ({ loops, floats }) => {
    const { angles, radials } = scatter.lattice
    const length = values.length / angles
    const [row, reach] = [length / radials, RADIAL_TAPS.length - 1]
    const [cells, smooth, taps, padded] = [length, length, reach + 1, length + 2 * reach * row].map(floats)
    taps.set(RADIAL_TAPS)
    for (const angle of items(angles)) {
      cells.fill(0)
      for (let step = 1 - ANGLE_TAPS.length; step < ANGLE_TAPS.length; step++)
        addAngle(scatter, angle + step, ANGLE_TAPS[Math.abs(step)], cells)
      loops.convolve(cells.byteOffset, smooth.byteOffset, 1, radials, row, taps.byteOffset, reach, 1, padded.byteOffset)
      values.set(smooth, angle * length)
    }
  }),
)

const roughFloats = reusedFloats()

/** `scale` turns the sums into pairs times 2 pi chord / cos^4, which is a line integral times the measure of its lines. */
export function densityOf(lattice: Lattice, tallies: Float64Array[], scale: number): Scatter {
  const perCell = scale / ((Math.PI / lattice.angles) * lattice.radialStepMm)
  const [rough, values] = [roughFloats(tallies[0].length), sharedFloats(tallies[0].length)]
  share(solving, { tallies, perCell, scatter: { lattice, values: rough } })
  share(smoothing, { scatter: { lattice, values: rough }, values })
  return { lattice, values }
}
