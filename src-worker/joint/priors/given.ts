// A CT's or MR's map, laid on the body. It holds firmly where the counts agree with it, and leaves the rest to the other priors.
import type { ScannerGrid, ScannerImage } from '../../../src-shared/scan/placement'
import { addTo, sumOf } from '../../../src-shared/scan/volume'
import { boxOf, gridOver, joined, regrid } from '../../imaging/boxes'
import { smoothed } from '../../imaging/gaussian'
import { computed } from '../../imaging/computed'
import { mapped, picked, sumBy } from '../../imaging/loops'
import { type Body, FAT_PER_MM, finerMap, type Prior, ramp, shellOf } from '../body'
import { type Evidence, logTotalOf, responseOf, SKIN_MM } from '../evidence'
import { calmMeans } from '../noise'
import { Alignment } from '../repair/alignment'
import { sampled } from '../repair/motion'
import { type MapParts, RIM_MM } from '../repair/parts'

/** Lungs change with every breath. */
const [WEIGHT, LUNG_WEIGHT] = [3e6, 3e5]
/** The map gives way where the fit, smoothed by so many mm, differs from it by this much in 1/mm. */
const [COMPARED_MM, TOLERANCE_PER_MM] = [8, 0.0012]
/** The counts give the lungs' density within this share, if they have so many in them. */
const [LUNG_WITHIN, LUNG_COUNTS] = [0.055, 2000]
/** Of the total, where the map holds all of the skin. With less than that share of it, the map says nothing of the scale. */
const [DEVIATION, LEAST_HELD_SKIN] = [0.012, 0.2]

/** For so many passes the map follows the counts, and holds the fit only by this weight. One without bone never holds more. */
export const [MOVING_PASSES, MOVING_WEIGHT] = [7, 5e4]

export class GivenPrior {
  readonly alignment: Alignment
  /** The lungs' density over the map's. */
  lungGain = 1
  /** From 0 to 1, for each voxel. */
  trust: Float32Array
  /** The fit less the map, smoothed. */
  excess: Float32Array
  /** Where a couch has to be fitted, the map's own hardware is left out. */
  readonly findsCouch: boolean
  /** A phantom has none to lack. */
  readonly lacksBone: boolean
  /** Otherwise the total stays what it is without the map, which takes that scale. */
  readonly fixesScale: boolean
  /** The log of the factor by which other evidence has moved the total from the map's. */
  private scaled = 0
  private stated: Float32Array
  private passes = 0
  private readonly hardware: Float32Array

  /** `couch` is given, and no part of the body's map. `noise` is one over the root of the counts in a typical voxel. */
  constructor(
    parts: MapParts,
    private readonly body: Body,
    private readonly couch: ScannerImage | undefined,
    { lacksCouch, lacksBone, isLate }: Record<'lacksCouch' | 'lacksBone' | 'isLate', boolean>,
    private readonly noise: number,
  ) {
    const { muPerMm, known } = (this.alignment = new Alignment(parts, body, noise))
    this.findsCouch = lacksCouch && (!parts.hasCouch || known.includes(0))
    this.lacksBone = lacksBone
    this.hardware = this.hardwareOn(body.grid)
    this.trust = this.excess = this.stated = muPerMm
    this.compare()
    this.fixesScale = !isLate && this.heldSkin > LEAST_HELD_SKIN
  }

  /** Less the given couch, and so below zero where that lies in the patient's rim. */
  private hardwareOn(grid: ScannerGrid): Float32Array {
    const hardware = regrid(this.alignment.parts.hardware, grid)
    if (this.findsCouch) return hardware.fill(0)
    return this.couch ? addTo(hardware, regrid(this.couch, grid), -1) : hardware
  }

  private statedFrom(patient: Float32Array, lung: Float32Array, hardware: Float32Array): Float32Array {
    return mapped(patient, (mu, voxel) => Math.max(0, mu * (1 + (this.lungGain - 1) * lung[voxel]) + hardware[voxel]))
  }

  private compare(): void {
    const { body } = this
    const { grid, counts } = body
    const { muPerMm, depthMm, known, lung } = this.alignment
    const inLung = mapped(
      smoothed(lung, grid, COMPARED_MM),
      (share, voxel) => Number(share > 0.9) * counts[Math.floor((voxel * counts.length) / lung.length)],
    )
    const [found, given] = [body.muPerMm, muPerMm].map((map) => sumBy(map, (mu, voxel) => mu * inLung[voxel]))
    const more = sumOf(inLung) > LUNG_COUNTS ? found / given - 1 : 0
    this.lungGain = 1 + more * ramp(Math.abs(more) / (LUNG_WITHIN * (1 + 3 * this.noise)) - 1)
    this.stated = this.statedFrom(muPerMm, lung, this.hardware)
    const near = mapped(depthMm, (depth, voxel) => Number(Math.max(depth, body.depthMm[voxel]) > -RIM_MM))
    this.excess = calmMeans([addTo(body.muPerMm.slice(), this.stated, -1)], near, body, COMPARED_MM)[0]
    const wrong = mapped(
      this.excess,
      (mu, voxel) => near[voxel] * ramp(Math.abs(mu) / (TOLERANCE_PER_MM * (1 + this.noise)) - 1),
    )
    // A fault is wider than the part of it that stands out.
    this.trust = mapped(
      smoothed(wrong, grid, COMPARED_MM),
      (share, voxel) => (near[voxel] ? known[voxel] : Number(!this.findsCouch)) * (1 - ramp(3 * share)),
    )
  }

  /** Of the body. */
  get replacedShare(): number {
    const inside = picked(this.trust, (_, voxel) => this.body.depthMm[voxel] > 0)
    return 1 - sumOf(inside) / inside.length
  }

  /** Puts the map, and its skin, into the body where it is trusted. */
  start(): void {
    if (!this.fixesScale) this.scaled = this.fittedScale
    const { body, trust, mean } = this
    body.muPerMm = mapped(body.muPerMm, (mu, voxel) => mu + trust[voxel] * (mean[voxel] - mu))
    this.holdSkin()
  }

  private holdSkin(): void {
    const { body, trust, alignment } = this
    body.held = trust
    body.depthMm = mapped(body.depthMm, (depth, voxel) => (trust[voxel] > 0.5 ? alignment.depthMm[voxel] : depth))
  }

  /** The scale lies in the place of the skin. Where that has given way, the map only repeats the fit. */
  private get heldSkin(): number {
    const shell = computed(shellOf({ ...this.body, held: undefined }))
    return sumBy(shell, (share, voxel) => share * this.trust[voxel]) / sumOf(shell)
  }

  get evidence(): Evidence {
    const logTotal = logTotalOf(this.body) - this.scaled
    return { name: 'the given map', logTotal, deviation: DEVIATION / Math.sqrt(this.heldSkin), risk: 0.05 }
  }

  /** How the map changes with the log of the total. */
  private get growth(): Float32Array {
    const [response, shell] = [responseOf(this.body), computed(shellOf({ ...this.body, held: undefined }))]
    return mapped(this.stated, (mu, voxel) => response * mu + FAT_PER_MM * SKIN_MM * shell[voxel])
  }

  /** The scale at which the map has the fit's mass, where it is trusted. */
  private get fittedScale(): number {
    const { body, trust, stated } = this
    const pixels = trust.length / body.counts.length
    const trusted = (values: Float32Array): number =>
      sumBy(values, (value, voxel) => value * trust[voxel] * body.counts[Math.floor(voxel / pixels)])
    return (trusted(body.muPerMm) - trusted(stated)) / trusted(this.growth) || 0
  }

  private get mean(): Float32Array {
    return mapped(addTo(this.stated.slice(), this.growth, this.scaled), (mu) => Math.max(0, mu))
  }

  /** In the place of `own` where it is trusted, after a step towards a total that is exp(`change`) times the present one. */
  prior(own: Prior, change: number): Prior {
    const { body, alignment } = this
    if (this.passes > 0 && this.passes <= MOVING_PASSES) {
      alignment.follow(this.mean, this.trust, this.passes === MOVING_PASSES)
      // The fit goes half of the way with the map, which speeds it up without a swing.
      const moved = addTo(this.statedFrom(alignment.muPerMm, alignment.lung, this.hardware), this.stated, -1)
      body.muPerMm = mapped(body.muPerMm, (mu, voxel) => Math.max(0, mu + 0.5 * this.trust[voxel] * moved[voxel]))
    }
    const isMoving = this.passes++ < MOVING_PASSES
    this.compare()
    this.holdSkin()
    this.scaled = this.fixesScale ? this.scaled + 0.5 * change : this.fittedScale
    const { trust, mean } = this
    return {
      fixesScale: this.fixesScale,
      mean: mapped(own.mean, (mu, voxel) => mu + trust[voxel] * (mean[voxel] - mu)),
      weight: mapped(own.weight, (weight, voxel) => {
        const firm = mean[voxel] > 0 ? WEIGHT * (LUNG_WEIGHT / WEIGHT) ** alignment.lung[voxel] : 0
        const isLoose = (isMoving || this.lacksBone) && alignment.depthMm[voxel] > -RIM_MM
        return (1 - trust[voxel]) * weight + trust[voxel] ** 2 * (isLoose ? MOVING_WEIGHT : firm)
      }),
    }
  }

  /** The motion, at the voxels of another grid. */
  motionOn(grid: ScannerGrid): Float32Array[] {
    return this.alignment.motion.map((values) => sampled({ grid: this.body.grid, values }, grid))
  }

  /** As `finerMap`, with the given map's detail where that is trusted. */
  finer(frame: ScannerGrid): ScannerImage {
    const { body, trust } = this
    const { patient } = this.alignment.parts
    const grid = gridOver(frame, joined(boxOf(frame), boxOf(body.grid), boxOf(patient.grid)))
    const [replaced, inside, lung, rest] = [
      mapped(trust, (share) => 1 - share),
      mapped(trust, () => 1),
      this.alignment.lung,
      addTo(body.muPerMm.slice(), this.stated, -1),
    ].map((values) => regrid({ grid: body.grid, values }, grid))
    // A part of the patient that the counts do not show, such as an arm that was raised since, is not there.
    const moved = mapped(sampled(patient, grid, this.motionOn(grid)), (mu, voxel) => mu * inside[voxel])
    const own = regrid(finerMap(body, frame), grid)
    const given = addTo(this.statedFrom(moved, lung, this.hardwareOn(grid)), rest)
    return { grid, values: mapped(given, (mu, voxel) => Math.max(0, mu + replaced[voxel] * (own[voxel] - mu))) }
  }
}
