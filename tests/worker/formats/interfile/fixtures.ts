import { interfileText, packed, ramp } from '../../../support/format-fixtures'

/** An mCT at span 11, cut to three segments, 2 views and 3 bins. */
export const SIEMENS_KEYS = {
  '!originating system': 1104,
  '%SMS-MI version number': 3.4,
  '!name of data file': 'a.s',
  '%compression': 'off',
  'image data byte order': 'LITTLEENDIAN',
  '%patient orientation': 'HFS',
  'data format': 'sinogram',
  'number format': 'signed integer',
  '!number of bytes per pixel': 2,
  'number of dimensions': 3,
  'matrix axis label[1]': 'bin',
  'matrix axis label[2]': 'projection',
  'matrix axis label[3]': 'plane',
  'matrix size[1]': 3,
  'matrix size[2]': 2,
  'matrix size[3]': 303,
  '%axial compression': 11,
  '%maximum ring difference': 16,
  '%number of segments': 3,
  '%segment table': '{109,97,97}',
  'applied corrections': '',
  '%number of TOF time bins': 13,
  'number of scan data types': 2,
  'scan data type description[1]': 'prompts',
  'scan data type description[2]': 'randoms',
  'data offset in bytes[1]': 0,
  'data offset in bytes[2]': 13 * 303 * 6 * 2,
}

/** Every value is its own position in the file. */
export const siemensFiles = (changes = {}, data = packed(ramp(14 * 303 * 6), 'Int16LE')) => ({
  'a.s.hdr': interfileText({ ...SIEMENS_KEYS, ...changes }),
  'a.s': data,
})

export const IMAGE_KEYS = {
  'name of data file': 'a.v',
  'imagedata byte order': 'LITTLEENDIAN',
  '!number format': 'float',
  '!number of bytes per pixel': 4,
  'number of dimensions': 3,
  '!matrix size [1]': 3,
  '!matrix size [2]': 2,
  '!matrix size [3]': 1,
  'scaling factor (mm/pixel) [1]': 2.5,
  'scaling factor (mm/pixel) [2]': 3,
  'scaling factor (mm/pixel) [3]': 4,
  'number of time frames': 1,
}

export const SPARSE_SINOGRAM_KEYS = {
  'name of data file': 'a.s',
  'originating system': 'Discovery 690',
  'imagedata byte order': 'LITTLEENDIAN',
  '!number format': 'float',
  '!number of bytes per pixel': 4,
  'applied corrections': '{None}',
  'number of dimensions': 5,
  'matrix axis label [5]': 'timing positions',
  '!matrix size [5]': 5,
  'matrix axis label [4]': 'segment',
  '!matrix size [4]': 1,
  'matrix axis label [3]': 'view',
  '!matrix size [3]': 2,
  'matrix axis label [2]': 'axial coordinate',
  '!matrix size [2]': '{1}',
  'matrix axis label [1]': 'tangential coordinate',
  '!matrix size [1]': 3,
  'minimum ring difference per segment': '{0}',
  'maximum ring difference per segment': '{0}',
  'TOF mashing factor': 11,
  'View offset (degrees)': 0,
  'number of time frames': 1,
}
