/** What STIR has no key for. STIR warns about these and reads on, so each is written only where it is needed. */
export const CENTRE_KEY = 'MLAAS scanner centre in LPS (mm)'
export const CALIBRATION_KEY = 'MLAAS counts per unit of projection'
export const LENGTH_UNIT_KEY = 'MLAAS length unit'
export const UNITS_KEY = 'MLAAS units'
