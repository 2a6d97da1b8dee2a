// What --frames is given: a schedule, STIR's .fdef, or a PET-BIDS sidecar.
import { existsSync } from 'node:fs'
import { InputError } from '../../src-shared/errors'
import { stated } from '../../src-shared/scan/acquisition'
import { parseSchedule, scheduleText } from '../../src-shared/scan/frames'
import { nuclideNamed } from '../../src-shared/scan/nuclides'
import { isBids, scheduleOfBids, scheduleOfFdef } from '../../src-shared/scan/schedule-files'
import type { ExamSettings } from '../../src-shared/settings/exam'
import { readJsonObject } from './bytes/json-file'
import { readText } from './bytes/text-file'
import { dosingOfSidecar } from './nifti/sidecar'

type Scheduled = Pick<ExamSettings, 'nuclide' | 'dose' | 'uptakeTime' | 'weight'> & { frames: string }

function fromBids(path: string, warnings: string[]): Scheduled {
  const json = readJsonObject(path)
  const frames = scheduleOfBids(path, json)
  const { nuclide, doseMBq, uptakeS, weightKg } =
    dosingOfSidecar(
      path,
      { ...json, ImageDecayCorrected: true, ImageDecayCorrectionTime: json.ScanStart ?? 0 },
      warnings,
    ) ?? {}
  const uptakeTime = doseMBq && uptakeS !== undefined ? uptakeS / 60 : undefined
  return { frames, ...stated({ nuclide: nuclideNamed(nuclide), dose: doseMBq, uptakeTime, weight: weightKg }) }
}

/** As a schedule, with what a sidecar says of the tracer. */
export function readSchedule(given: string, warnings: string[] = []): Scheduled {
  if (!existsSync(given)) {
    if (/[\\/]|\.[a-z]+$/i.test(given)) throw new InputError(`--frames names ${given}, which does not exist.`)
    return { frames: scheduleText(parseSchedule(given, '--frames')) }
  }
  const text = readText(given)
  return isBids(given, text) ? fromBids(given, warnings) : { frames: scheduleOfFdef(given, text) }
}
