import { formatNumber } from '../text'

/**
 * Carney et al., Med. Phys. 33 (2006) 976, in 1/cm at 511 keV:
 *
 *     mu = 9.6e-5 (HU + 1000) up to the break point, and a (HU + 1000) + b above it
 */
const CURVES = [
  { kv: 80, a: 3.64e-5, b: 6.26e-2, breakHu: 50 },
  { kv: 100, a: 4.43e-5, b: 5.44e-2, breakHu: 52 },
  { kv: 110, a: 4.92e-5, b: 4.88e-2, breakHu: 43 },
  { kv: 120, a: 5.1e-5, b: 4.71e-2, breakHu: 47 },
  { kv: 130, a: 5.51e-5, b: 4.24e-2, breakHu: 37 },
  { kv: 140, a: 5.64e-5, b: 4.08e-2, breakHu: 30 },
]
const SOFT_TISSUE_SLOPE = 9.6e-5
const USUAL_KV = 120

/** Voltages between those of the table blend its two nearest curves. Anything below -1000 HU, such as padding, is air. */
export function muFromHounsfield(
  hu: Float32Array,
  tubeVoltageKv: number | null | undefined,
): { muPerCm: Float32Array; warnings: string[] } {
  const kv = Math.min(Math.max(tubeVoltageKv || USUAL_KV, CURVES[0].kv), CURVES[CURVES.length - 1].kv)
  const upper = Math.max(
    1,
    CURVES.findIndex((curve) => curve.kv >= kv),
  )
  const [low, high] = [CURVES[upper - 1], CURVES[upper]]
  const share = (kv - low.kv) / (high.kv - low.kv)
  const muPerCm = new Float32Array(hu.length)
  for (let i = 0; i < hu.length; i++) muPerCm[i] = (1 - share) * muOn(low, hu[i]) + share * muOn(high, hu[i])

  const warnings: string[] = []
  if (!tubeVoltageKv) {
    warnings.push(`The CT does not state its tube voltage, so ${kv} kV is assumed. Set it with --tube-voltage.`)
  } else if (kv !== tubeVoltageKv) {
    warnings.push(`There is no conversion to mu for ${formatNumber(tubeVoltageKv)} kV, so that for ${kv} kV is used.`)
  }
  return { muPerCm, warnings }
}

function muOn({ a, b, breakHu }: (typeof CURVES)[number], hu: number): number {
  return hu > breakHu ? a * (hu + 1000) + b : SOFT_TISSUE_SLOPE * Math.max(0, hu + 1000)
}

/** The factor to 1/cm from the units that a file states. */
export function perCmFactor({ units = '' }: { units?: string }): number {
  return /^(1 ?\/ ?mm|mm ?\^? ?-1|per mm)$/i.test(units) ? 10 : 1
}
