// Positron emitters: half-life, positrons in a decay, and the SNOMED code by which DICOM knows them.
export const NUCLIDES = {
  'F-18': { element: 'Fluorine', halfLifeS: 6586.2, branching: 0.9686, code: '77004003' },
  'Ga-68': { element: 'Gallium', halfLifeS: 4062.6, branching: 0.8891, code: '35337001' },
  'C-11': { element: 'Carbon', halfLifeS: 1221.7, branching: 0.9975, code: '40565003' },
  'N-13': { element: 'Nitrogen', halfLifeS: 597.9, branching: 0.9982, code: '21576001' },
  'O-15': { element: 'Oxygen', halfLifeS: 122.24, branching: 0.999, code: '129504001' },
  'Rb-82': { element: 'Rubidium', halfLifeS: 75.45, branching: 0.9545, code: '79197006' },
  'Cu-64': { element: 'Copper', halfLifeS: 45722, branching: 0.1752, code: '3932008' },
  'Zr-89': { element: 'Zirconium', halfLifeS: 282280, branching: 0.2275, code: '63360001' },
  'I-124': { element: 'Iodine', halfLifeS: 360810, branching: 0.227, code: '40937006' },
  'Y-90': { element: 'Yttrium', halfLifeS: 230550, branching: 3.2e-5, code: '14691008' },
  'Na-22': { element: 'Sodium', halfLifeS: 82.14e6, branching: 0.9036, code: '71633006' },
  // With its daughter, Ga-68.
  'Ge-68': { element: 'Germanium', halfLifeS: 23.41e6, branching: 0.8891, code: '53315004' },
}
export type NuclideName = keyof typeof NUCLIDES
export const NUCLIDE_NAMES = Object.keys(NUCLIDES) as NuclideName[]

/** As DICOM and STIR spell it: ^18^Fluorine. */
export const longNameOf = (name: NuclideName): string => `^${name.split('-')[1]}^${NUCLIDES[name].element}`

/** From F-18, F18, 18F or ^18^Fluorine. */
export function nuclideNamed(text = ''): NuclideName | undefined {
  const [mass, letters] = [text.replace(/\D/g, ''), text.replace(/[^a-z]/gi, '').toLowerCase()]
  return NUCLIDE_NAMES.find((name) => {
    const [symbol, own] = name.split('-')
    return own === mass && [symbol, NUCLIDES[name].element].some((word) => word.toLowerCase() === letters)
  })
}

/** The seconds in which a source that did not decay would give as much, from its activity at time 0. */
export function undecayedSeconds(startS: number, durationS: number, halfLifeS: number): number {
  const rate = Math.LN2 / halfLifeS
  return (Math.exp(-rate * startS) * -Math.expm1(-rate * durationS)) / rate
}
