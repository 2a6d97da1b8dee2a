// Whether an attenuation map is in 1/cm, and a CT in Hounsfield units.
import { InputError } from '../../src-shared/errors'
import { rangeOf, type Volume } from '../../src-shared/scan/volume'
import { formatNumber } from '../../src-shared/text'

const WATER_PER_CM = 0.096
/** No tissue or implant comes near this at 511 keV. */
const IMPOSSIBLE_PER_CM = 10
/** Between these lie lung and bone, and every body. */
const [LEAST_TYPICAL, MOST_TYPICAL] = [0.02, 0.14]
const SAMPLES = 2e5

function sampleOf(values: Float32Array, isWanted: (index: number) => boolean = () => true): Float32Array {
  const step = Math.ceil(values.length / SAMPLES) | 1
  return Float32Array.from({ length: Math.ceil(values.length / step) }, (_, n) => values[n * step]).filter((_, n) =>
    isWanted(n * step),
  )
}

/** The value that halves the map's sum. Neither air nor a small implant moves it. */
function typicalOf(values: Float32Array): number {
  const sorted = values.filter((mu) => mu > 0)
  const sample = sampleOf(sorted).sort()
  let missing = sample.reduce((sum, mu) => sum + mu, 0) / 2
  return sample.find((mu) => (missing -= mu) <= 0) ?? 0
}

/** Refuses values that cannot be attenuation in 1/cm. */
export function requireMuPerCm(values: Float32Array, path: string, adviceForCt: string): void {
  const [min, max] = rangeOf(values)
  if (max <= IMPOSSIBLE_PER_CM && min >= -1) return
  const factor = 10 ** Math.round(Math.log10(typicalOf(values) / WATER_PER_CM))
  const scaled = `Is it a map that is scaled, by ${formatNumber(factor)} or so, to be stored as integers? Divide it by that.`
  throw new InputError(
    `${path} ranges from ${formatNumber(min)} to ${formatNumber(max)}, so it is not an attenuation map in 1/cm, where ` +
      `water is ${WATER_PER_CM}. ${min < -1 ? 'Is it' : `${scaled} Or is it`} a CT in Hounsfield units? ${adviceForCt}`,
  )
}

/** About the map of a body. A couch may be as light as foam. */
export function muLevelWarnings(values: Float32Array, path: string): string[] {
  const typical = typicalOf(values)
  if (typical >= LEAST_TYPICAL && typical <= MOST_TYPICAL) return []
  if (typical === 0) return [`${path} is zero wherever it is used, so it attenuates nothing.`]
  const cause =
    typical < LEAST_TYPICAL
      ? 'Is it in 1/mm? Then multiply it by 10.'
      : typical < 0.3
        ? 'Is it for the energy of a CT or of SPECT, and not for 511 keV?'
        : 'Is it a mask, a density or a scaled map?'
  return [
    `${path} is typically ${formatNumber(typical, 2)}. It is read as 1/cm, in which water is ${WATER_PER_CM}. ${cause}`,
  ]
}

/** Refuses what is no CT in Hounsfield units, and warns of what may not be one. */
export function checkHounsfield({ grid, values }: Volume, path: string): string[] {
  const [min, max] = rangeOf(values)
  const range = `${path} ranges from ${formatNumber(min)} to ${formatNumber(max)}`
  if (min >= -5 && max <= 5)
    throw new InputError(`${range}, which is not in Hounsfield units. Give an attenuation map with --mu.`)
  const [columns, rows] = grid.size
  // Padding lies beyond the inscribed circle, and may pass for air.
  const isInside = (voxel: number): boolean =>
    Math.hypot(((voxel % columns) + 0.5) / columns - 0.5, ((Math.floor(voxel / columns) % rows) + 0.5) / rows - 0.5) <
    0.46
  const sample = sampleOf(values, isInside)
  const share = (from: number, to: number): number =>
    sample.filter((hu) => hu >= from && hu <= to).length / sample.length
  const hasAir = share(-1100, -800) > 0.01
  if (!hasAir && share(850, 1250) > 0.03) {
    throw new InputError(
      `${range} and has no air, which is -1000 HU. It seems to be offset by about 1,000, as stored values without ` +
        'their intercept are. Subtract that offset, usually 1,024.',
    )
  }
  if (!hasAir && min > -500) return [`${range} and has no air, which is -1000 HU. Is it in Hounsfield units?`]
  if (share(-300, 300) < 0.001) return [`${range} and has no soft tissue, which is about 0 HU. Is it offset by 1,000?`]
  const corners = [0, columns - 1, columns * (rows - 1), columns * rows - 1].map((voxel) => values[voxel])
  if (corners.every((hu) => hu > -200))
    return [
      `${path} has ${formatNumber(corners[0])} HU in its corners, which counts as matter. If that is padding, set it to -1000.`,
    ]
  return []
}
