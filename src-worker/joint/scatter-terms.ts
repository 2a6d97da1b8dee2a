// Scatter from the present images, as terms whose strengths the tails decide. Activity beyond the rings cannot be seen,
// but scatters into them, so each end adds two terms to those of the activity that some bed sees.
import { remembered } from '../../src-shared/remember'
import type { ScannerGrid, ScannerImage } from '../../src-shared/scan/placement'
import { addTo, slicesOf, sumOf } from '../../src-shared/scan/volume'
import { boxAround, boxOf, gridOver, joined, regrid, seenFrom, slabOf } from '../imaging/boxes'
import { smoothed } from '../imaging/gaussian'
import { mapped } from '../imaging/loops'
import type { Backend } from '../projection/backend'
import type { Scatter } from '../transport/lattice'
import type { Transport } from '../transport/transport'
import { type Body, uptakeOf } from './body'

/** Activity further beyond the rings than this hardly scatters into them. */
const REACH_MM = 130
/** Uptake above this many times the typical is an organ such as the bladder, which fades over this length. */
const [HOT, ORGAN_MM] = [4, 20]

export interface ScatterTerm {
  /** Into each bed that it reaches. */
  scatters: (Scatter | undefined)[]
  /** Its strength is expected to be that of the visible activity, within this share. */
  spread: number
}

/** The body going on, and a hot organ that the end cuts. */
function sourcesBeyond(body: Body, side: 0 | 1): ScannerImage[] {
  const { size, spacingMm, originMm } = body.grid
  const last = slicesOf(smoothed(body.activity, body.grid, 4), size[2])[side * (size[2] - 1)]
  const slices = Math.ceil(REACH_MM / spacingMm[2])
  const firstMm = originMm[2] + (side ? size[2] : -slices) * spacingMm[2]
  function continued(pattern: Float32Array, lengthMm: number): ScannerImage {
    const values = new Float32Array(slices * pattern.length)
    slicesOf(values, slices).forEach((slice, z) =>
      addTo(slice, pattern, Math.exp(-0.5 * (((side ? z + 1 : slices - z) * spacingMm[2]) / lengthMm) ** 2)),
    )
    return {
      grid: { spacingMm, size: [size[0], size[1], slices], originMm: [originMm[0], originMm[1], firstMm] },
      values,
    }
  }
  const most = HOT * uptakeOf(body)
  const diffuse = mapped(last, (value) => Math.min(value, most))
  return [continued(diffuse, Infinity), continued(addTo(last.slice(), diffuse, -1), ORGAN_MM)]
}

/** On a grid that holds it and the body's. */
const onLattice = remembered((given: ScannerImage, own: ScannerGrid): ScannerImage => {
  const around = boxAround(given)
  const grid = around ? gridOver(own, joined(boxOf(own), around)) : own
  return { grid, values: regrid(given, grid) }
})

/** With what is given, and a further slice at each end, which holds a share of the body's last and goes on for ever. */
function wholeMap({ grid: own, muPerMm, givenMm }: Body, goesOn: number[], given?: ScannerImage): ScannerImage {
  const around = given && onLattice(given, own)
  const { size, spacingMm, originMm } = around?.grid ?? own
  const [body, rest] = [around ? regrid({ grid: own, values: muPerMm }, around.grid) : muPerMm, around?.values].map(
    (values) => values && slicesOf(values, size[2]),
  )
  const values = new Float32Array(size[0] * size[1] * (size[2] + 2))
  slicesOf(values, size[2] + 2).forEach((slice, at) => {
    const z = Math.max(0, Math.min(size[2] - 1, at - 1))
    const share = z === at - 1 ? 1 : goesOn[Math.sign(at)]
    if (body) addTo(slice, body[z], share)
    // A couch goes on even where the body does not.
    if (rest) addTo(slice, rest[z], givenMm ? share : 1)
  })
  const first = originMm[2] - spacingMm[2]
  return {
    grid: { spacingMm, size: [size[0], size[1], size[2] + 2], originMm: [originMm[0], originMm[1], first] },
    values,
  }
}

/**
 * One term for each bed, and then four from beyond. `strengths` are the last ones of those four, over the beds'. Where the
 * activity does not go on beyond an end, nor does the body.
 */
export async function scatterTerms(
  transport: Transport,
  backend: Backend,
  body: Body,
  given: ScannerImage | undefined,
  { decays, seed, strengths, centresMm }: { decays: number; seed: number; strengths?: number[]; centresMm: number[] },
): Promise<ScatterTerm[]> {
  const map = wholeMap(
    body,
    [0, 2].map((term) => (strengths ? Math.min(1, 3 * strengths[term]) : 1)),
    given,
  )
  const sources = [{ grid: body.grid, values: body.activity }, ...sourcesBeyond(body, 0), ...sourcesBeyond(body, 1)]
  const withinMm = transport.lattice.halfLengthMm + REACH_MM + 2 * body.grid.spacingMm[2]
  const ofBeds: ScatterTerm['scatters'][] = centresMm.map(() => [])
  for (const [bed, centreMm] of centresMm.entries()) {
    const near = sources.map((source) => slabOf(source, centreMm, withinMm))
    const own = { ...map, grid: seenFrom(map.grid, centreMm) }
    for (const [n, source] of near.entries()) {
      if (source.values.length === 0) continue
      // A decay beyond the rings gives about a quarter of the scatter, and the noise is least if it is drawn accordingly.
      const share = n ? Math.min(1, sumOf(source.values) / sumOf(near[0].values) || 0) / 4 : 1
      ofBeds[bed][n] = await transport.scatterOf(source, own, share * decays, 10_000 * bed + 100 * seed + n, backend)
    }
  }
  return [
    ...ofBeds.map(([seen], bed) => ({
      scatters: ofBeds.map((_, other) => (other === bed ? seen : undefined)),
      spread: 1,
    })),
    ...[1, 2, 3, 4].map((n) => ({ scatters: ofBeds.map((own) => own[n]), spread: n % 2 ? 0.5 : 1 })),
  ]
}
