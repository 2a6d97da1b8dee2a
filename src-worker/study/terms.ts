// The efficiency, the randoms and the background, in our form or in STIR's.
import { InputError } from '../../src-shared/errors'
import { type Scanner, sinogramShape } from '../../src-shared/scan/scanner'
import type { ViewSource } from '../../src-shared/scan/sinogram'
import { viewsOfWhole } from '../../src-shared/scan/sinogram'
import type { TermSettings } from '../../src-shared/settings/parts'
import { formatCount, formatShape } from '../../src-shared/text'
import { openInput } from '../formats/open'
import type { Input } from '../formats/types'
import { type CountSummary, summariseCounts } from './counts'

/** A companion's values in the shape of the data, whether its file has a geometry of its own or is a bare array. */
async function companion(
  input: Input,
  scanner: Scanner,
  role: string,
): Promise<{ source: ViewSource; hasTof: boolean }> {
  if (input.kind === 'image') throw new InputError(`${input.path} is an image, but the ${role} must be a sinogram.`)
  const wanted = sinogramShape(scanner)
  const shape = input.kind === 'sinogram' ? sinogramShape(input.scanner) : input.shape
  const significant = (sizes: number[]): string => formatShape(sizes.filter((size) => size > 1))
  const same = (sizes: number[]): boolean =>
    input.kind === 'sinogram' ? formatShape(shape) === formatShape(sizes) : significant(shape) === significant(sizes)
  const hasTof = !same([...wanted.slice(0, 3), 1])
  if (hasTof && !same(wanted)) {
    throw new InputError(
      `The ${role} ${input.path} has the shape ${formatShape(shape)}, which does not match the data's ` +
        `${formatShape(wanted)} (plane, view, radial, TOF).`,
    )
  }
  if (input.kind === 'sinogram') return { source: input, hasTof }
  return { source: viewsOfWhole(await input.read(), scanner), hasTof }
}

/** Fills each LOR's TOF bins with its value times `share`. */
function overBins(source: ViewSource, scanner: Scanner, share: number): ViewSource {
  const [planes, , radialBins, tofBins] = sinogramShape(scanner)
  const lors = new Float32Array(planes * radialBins)
  return {
    readView(view, target) {
      source.readView(view, lors)
      lors.forEach((value, lor) => target.fill(value * share, lor * tofBins, (lor + 1) * tofBins))
    },
  }
}

/** Opened files are added to `inputs`, by their setting. */
export async function readEfficiency(
  { efficiency, norm }: TermSettings,
  scanner: Scanner,
  inputs: Record<string, Input>,
): Promise<Float32Array | undefined> {
  if (efficiency && norm) throw new InputError('Give either --efficiency or --norm, its inverse, not both.')
  const [path, role] = [efficiency ?? norm, efficiency ? 'efficiency' : 'norm']
  if (!path) return undefined
  const { source, hasTof } = await companion((inputs[role] = await openInput(path)), scanner, role)
  if (hasTof) throw new InputError(`The ${role} ${path} has TOF bins. Give one value for each LOR.`)
  const { perLor, total } = summariseCounts(
    source,
    { ...scanner, tof: null },
    path,
    efficiency ? 'efficiencies' : 'factors',
  )
  if (total === 0) throw new InputError(`The ${role} ${path} is zero on all ${formatCount(perLor.length)} LORs.`)
  return efficiency ? perLor : perLor.map((factor) => (factor > 0 ? 1 / factor : 0))
}

export interface GivenRandoms {
  /** Summed over any TOF bins, in all of which randoms are alike. */
  perLor: Float32Array
  areDelayeds: boolean
}

export async function readRandoms(
  { delayeds, randoms }: TermSettings,
  scanner: Scanner,
  inputs: Record<string, Input>,
): Promise<GivenRandoms | undefined> {
  const [path, role] = [delayeds ?? randoms, delayeds ? 'delayeds' : 'randoms']
  if (!path) return undefined
  const { source, hasTof } = await companion((inputs[role] = await openInput(path)), scanner, `sinogram of ${role}`)
  const { perLor } = summariseCounts(source, hasTof ? scanner : { ...scanner, tof: null }, path, role)
  return { perLor, areDelayeds: Boolean(delayeds) }
}

/** background = additive / mult. A factor of zero marks a LOR that detects nothing. */
async function fromAdditive(
  additive: ViewSource,
  { stirMult, sirfMult }: TermSettings,
  scanner: Scanner,
  inputs: Record<string, Input>,
): Promise<ViewSource> {
  const path = stirMult ?? sirfMult
  if (!path || (stirMult && sirfMult)) {
    throw new InputError(
      'An additive term already holds an attenuation estimate, which must be taken out again. Give exactly one of ' +
        "--stir-mult (norm / attenuation factor) and --sirf-mult (its inverse, PETRIC's mult_factors).",
    )
  }
  const stored = await companion(
    (inputs[stirMult ? 'stirMult' : 'sirfMult'] = await openInput(path)),
    scanner,
    'multiplicative term',
  )
  const source = stored.hasTof ? stored.source : overBins(stored.source, scanner, 1)
  summariseCounts(source, scanner, path, 'factors')
  let factors = new Float32Array()
  return {
    readView(view, target) {
      if (factors.length !== target.length) factors = new Float32Array(target.length)
      additive.readView(view, target)
      source.readView(view, factors)
      for (let bin = 0; bin < target.length; bin++)
        target[bin] *= stirMult && factors[bin] > 0 ? 1 / factors[bin] : factors[bin]
    },
  }
}

/** In counts. One without TOF is spread evenly over the TOF bins, as randoms are. */
export async function openBackground(
  settings: TermSettings,
  scanner: Scanner,
  inputs: Record<string, Input>,
  warnings: string[],
): Promise<{ path: string; source: ViewSource; summary: CountSummary } | undefined> {
  const { background, additive } = settings
  if (background && additive) throw new InputError('Give either --background or --additive, not both.')
  if (!additive && (settings.stirMult ?? settings.sirfMult)) {
    throw new InputError(
      'A multiplicative term only converts --additive. Give that, or give the normalisation as --norm.',
    )
  }
  const [path, role] = [background ?? additive, background ? 'background' : 'additive']
  if (!path) return undefined
  const stored = await companion((inputs[role] = await openInput(path)), scanner, background ? role : 'additive term')
  const tofBins = sinogramShape(scanner)[3]
  let { source } = stored
  if (!stored.hasTof && tofBins > 1) {
    warnings.push(`The background ${path} has no TOF bins. It is spread evenly over the data's ${tofBins}.`)
    source = overBins(source, scanner, 1 / tofBins)
  }
  if (additive) {
    source = await fromAdditive(source, settings, scanner, inputs)
    if (!settings.efficiency && !settings.norm) {
      warnings.push(
        'The multiplicative term holds attenuation, so it is not used as the efficiency. Give --norm or --efficiency.',
      )
    }
  }
  return { path, source, summary: summariseCounts(source, scanner, path, 'background values') }
}
