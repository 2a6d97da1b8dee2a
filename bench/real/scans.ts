// The scans of bench:real.
import type { ScanRecipe } from '../photon-scan'

export interface Case extends ScanRecipe {
  /** It has had no part in the design. */
  isSetAside?: boolean
}

const [A, ACRIN, FLT, LUNG, XCAT] = ['ccth-a01', 'acrin-016-derived', 'ct-flt-001', 'ct-4dlung-113', 'xcat-arms-fdg']
const crystals = 20

const small = (body: string, slice?: number, prompts = 6e6, rest: Partial<ScanRecipe> = {}): Case => ({
  body,
  slice,
  scanner: 'small',
  prompts,
  ...rest,
})
const standard = (body: string, slice: number): Case => ({ body, slice, scanner: 'standard', prompts: 3e7 })
const setAside = (...cases: Case[]): Case[] => cases.map((each) => ({ ...each, isSetAside: true }))

/** These are scanned with other inputs, and with a wrong timing, too. */
export const SEVEN = [
  ...[48, 85, 140].map((slice) => small(A, slice)),
  ...[35, 130].map((slice) => small(ACRIN, slice)),
  small(FLT, 50),
  small(LUNG, 35),
]

export const TORSOS = [
  ...SEVEN,
  standard(A, 48),
  small(A, 62, 3e6, { seed: 2 }),
  small(A, 112, 1e7, { seed: 3 }),
  small(A, 85, 4e6, { change: 'arms' }),
  small(A, 85, 3e6, { crystals }),
  small(ACRIN, 35, 3e6, { crystals }),
  small(ACRIN, 68, 4e6, { seed: 4 }),
  small(FLT, 22, 3e6, { seed: 6 }),
  small(LUNG, 56),
  ...setAside(
    standard(ACRIN, 130),
    small(A, 85, 4e6, { change: 'large' }),
    small(ACRIN, 100, 2e6, { seed: 5 }),
    small(FLT, 82, 6e6, { seed: 7 }),
    small(FLT, 50, 3e6, { crystals }),
    small(LUNG, 20, 3e6, { seed: 8 }),
    small('ct-cmb-01068', 25),
    small('ct-cmb-01068', 32, 2e6, { seed: 9 }),
    small('ct-crlm-1006', 18, 4e6, { seed: 10 }),
    small('ct-crlm-1006', 35),
  ),
]

export const OTHERS = [
  small(A, 66, 4e6, { change: 'child' }),
  small('ct-head-vtk', 16, 4e6),
  small(XCAT, 128, 4e6),
  small(A, 85, 4e6, { uptake: 'bone' }),
  small(A, 80, 4e6, { uptake: 'organ' }),
  small(A, 48, 3e6, { nuclide: 'Rb-82', crystals }),
  small('cylinder', undefined, 3e6, { crystals }),
  small('nema', undefined, 3e6, { crystals }),
  ...setAside(
    small('head-template', 24, 4e6),
    small(XCAT, 52, 4e6),
    small('dotatate-christie', 40, 4e6, { nuclide: 'Ga-68' }),
  ),
]

export const FEW = [...[1, 2, 3, 4, 5].map((seed) => small(A, 48, 3e5, { seed })), ...setAside(small(A, 140, 3e5))]

export const STRANGE = [
  small(A, 90, 6e6, { stranger: 'water' }),
  small(A, 140, 6e6, { stranger: 'implant' }),
  small(A, 42, 6e6, { stranger: 'lesion' }),
]

const hasMaps = true
/** The repair of maps was designed on none of these bodies. */
export const MAPPED = [small(XCAT, 100), small('ct-cmb-01068', 25), small('head-template', 24, 4e6)].map((each) => ({
  ...each,
  hasMaps,
}))
/** Where the counts alone say least. */
export const FAINT = [small(A, 80, 4e6, { uptake: 'organ', hasMaps }), small(A, 48, 3e5, { seed: 2, hasMaps })]
export const DOME = small(A, 50, 6e6, { stranger: 'dome', hasMaps })

const exam = (body: string, slice: number, rest: Partial<ScanRecipe> = {}): Case =>
  small(body, slice, 3e6, { beds: 4, ...rest })
export const EXAMS = [
  exam(ACRIN, 35, { seed: 2 }),
  exam(FLT, 20, { seed: 3 }),
  ...[{}, { nuclide: 'Ga-68' as const }].flatMap((rest) => [exam(A, 45, rest), exam(XCAT, 19, rest)]),
]
export const LONG_EXAM = exam(A, 30, { beds: 8, seed: 3 })

const dynamic = (body: string, slice: number, rest: Partial<ScanRecipe> = {}): Case =>
  small(body, slice, 3e6, { isDynamic: true, ...rest })
export const DYNAMIC_HEADS = [dynamic('ct-head-vtk', 16), ...setAside(dynamic('head-template', 24))]
export const DYNAMIC = [dynamic(A, 48), ...DYNAMIC_HEADS, ...setAside(dynamic(ACRIN, 68, { seed: 2 }))]
