// The attributes from which a viewer works out an SUV.
import type { Dosing } from '../../../src-shared/scan/dosing'
import { type FrameTime, middleOf } from '../../../src-shared/scan/frames'
import { longNameOf, NUCLIDES, nuclideNamed, undecayedSeconds } from '../../../src-shared/scan/nuclides'
import { decimal } from './write-pixels'

/** As DICOM writes a date and a time together. */
function stamp(ms: number): string {
  const digits = new Date(ms).toISOString().replace(/\D/g, '')
  return `${digits.slice(0, 14)}.${digits.slice(14)}`.replace(/\.000$/, '')
}

const noonOf = (date: string): number =>
  Date.UTC(Number(date.slice(0, 4)), Number(date.slice(4, 6)) - 1, Number(date.slice(6, 8)), 12)

/** In a series that starts at noon of `date`. */
export function frameAttributes(frame: FrameTime, date: string, halfLifeS?: number): Record<string, unknown> {
  const { startS, durationS } = frame
  const start = stamp(noonOf(date) + Math.round(1000 * startS))
  return {
    AcquisitionDate: start.slice(0, 8),
    AcquisitionTime: start.slice(8),
    ActualFrameDuration: Math.round(1000 * durationS),
    FrameReferenceTime: decimal(1000 * middleOf(frame)),
    DecayFactor: decimal(halfLifeS ? durationS / undecayedSeconds(startS, durationS, halfLifeS) : 1),
  }
}

/**
 * Only differences of times are known. The exam starts at noon of `date`, so that the injection lies on the same day
 * for readers that go by the clock alone.
 */
export function dosingAttributes(dosing: Dosing, date: string): Record<string, unknown> {
  const { halfLifeS, branching, doseMBq, uptakeS, weightKg, durationS, beds = 1, corrected = [] } = dosing
  const startMs = noonOf(date)
  const [start, injection] = [startMs, startMs - Math.round(1000 * (uptakeS ?? 0))].map(stamp)
  const nuclide = nuclideNamed(dosing.nuclide)
  const code = nuclide && {
    CodeValue: NUCLIDES[nuclide].code,
    CodingSchemeDesignator: 'SCT',
    CodeMeaning: longNameOf(nuclide),
  }
  const tracer = {
    RadionuclideCodeSequence: code ? [code] : [],
    ...(halfLifeS && { RadionuclideHalfLife: decimal(halfLifeS) }),
    ...(branching && { RadionuclidePositronFraction: decimal(branching) }),
    ...(doseMBq && { RadionuclideTotalDose: decimal(1e6 * doseMBq) }),
    ...(uptakeS !== undefined && {
      RadiopharmaceuticalStartTime: injection.slice(8),
      RadiopharmaceuticalStartDateTime: injection,
    }),
  }
  return {
    SeriesDate: start.slice(0, 8),
    SeriesTime: start.slice(8),
    AcquisitionDate: start.slice(0, 8),
    AcquisitionTime: start.slice(8),
    SeriesType: [dosing.frames ? 'DYNAMIC' : beds > 1 ? 'WHOLE BODY' : 'STATIC', 'IMAGE'],
    ...(dosing.frames && { NumberOfTimeSlices: dosing.frames.length }),
    ...(durationS && { ActualFrameDuration: Math.min(2 ** 31 - 1, Math.round(1000 * durationS)) }),
    // A dose that is given as decayed needs no half-life.
    DecayCorrection: !halfLifeS && uptakeS === 0 ? 'ADMIN' : 'START',
    DecayFactor: '1',
    CorrectedImage: [...new Set(['DECY', ...(dosing.corrected ? corrected : ['ATTN'])])],
    RadiopharmaceuticalInformationSequence: [tracer],
    ...(weightKg && { PatientWeight: decimal(weightKg) }),
  }
}
