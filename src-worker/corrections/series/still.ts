// Finds the frames in which the patient has moved, before any map is known, and sums the others.
import type { FrameReport } from '../../../src-shared/results/report'
import { rangesText } from '../../../src-shared/scan/frames'
import { sumOf, vec3, type Vec3 } from '../../../src-shared/scan/volume'
import { formatNumber } from '../../../src-shared/text'
import type { JobControl } from '../../control'
import type { Rigid } from '../../imaging/rigid'
import { openSum, type Series } from '../../study/series/series'
import type { Study } from '../../study/study'
import { StageClock } from '../stage-clock'
import { LEAST_MM, posesOf } from './poses'
import { type Pose, STILL } from './registration'

/** The frames that lie still give the map alone if they hold this share of the counts. */
const STILL_SHARE = 1 / 3

export interface Moved {
  pose: Pose
  found: NonNullable<FrameReport['motion']>
}

export interface Still {
  series: Series
  /** Of the frames that lie still. */
  study: Study
  /** For each frame. */
  moves: (Moved | undefined)[]
}

const SIDES = [
  ['right', 'left'],
  ['front', 'back'],
  ['feet', 'head'],
]

function motionText({ shiftMm, turnDeg }: Moved['found']): string {
  const shifts = shiftMm.flatMap((mm, axis) =>
    Math.abs(mm) < 1 ? [] : `${Math.round(Math.abs(mm))} mm to the ${SIDES[axis][Number(mm > 0)]}`,
  )
  return new Intl.ListFormat('en-GB').format([
    ...shifts,
    ...(turnDeg >= 0.5 ? [`by a turn of ${formatNumber(turnDeg, 2)} degrees`] : []),
  ])
}

export async function openStill(series: Series, control: JobControl): Promise<Still> {
  const {
    settings: { motion = 'find' },
    frames,
  } = series
  const counted = frames.filter(({ counts }) => counts > 0)
  const whole = await openSum(series, counted, control)
  const { scanner } = whole.sinogram
  if (motion === 'none' || counted.length < 2 || !scanner.tof) return { series, study: whole, moves: [] }
  const clock = new StageClock(control)
  const found = await posesOf(series, whole, clock)
  if (!found) return { series, study: whole, moves: [] }
  const { rigids, registration } = found
  const countsNear = (rigid: Rigid): number =>
    sumOf(frames.map(({ counts }, n) => (registration.distanceMm(rigids[n], rigid) < LEAST_MM ? counts : 0)))
  const usual = rigids.reduce((a, b) => (countsNear(b) > countsNear(a) ? b : a), STILL)
  const { axisSigns } = whole.frame.placement
  const moves = rigids.map((own, n): Moved | undefined => {
    const rigid = own.map((value, part) => value - usual[part])
    const distanceMm = registration.distanceMm(rigid)
    if (distanceMm < LEAST_MM || frames[n].counts === 0) return undefined
    const shiftMm: Vec3 = vec3((axis) => axisSigns[axis] * rigid[axis] + 0)
    return {
      pose: { rigid, aboutMm: registration.aboutMm },
      found: { shiftMm, turnDeg: Math.hypot(...rigid.slice(3)), distanceMm, isCorrected: motion === 'correct' },
    }
  })
  const still = counted.filter((frame) => !moves[frames.indexOf(frame)])
  const isEnough = countsNear(usual) >= STILL_SHARE * sumOf(frames.map(({ counts }) => counts))
  const study = still.length < counted.length && isEnough ? await openSum(series, still, control) : whole
  const texts = moves.map((move) => move && motionText(move.found))
  const said = [...new Set(texts)].flatMap((text) =>
    text === undefined ? [] : `${text} in ${rangesText(texts.flatMap((own, n) => (own === text ? n + 1 : [])))}`,
  )
  const what = `Against the other frames, the patient has moved ${said.join('; ')}.`
  const detail =
    said.length === 0
      ? `No frame lies over ${LEAST_MM} mm from the others, as far as its counts can tell.`
      : `${what}${isEnough ? ' The map is that of the others.' : ''}${motion === 'correct' ? ' It follows the patient, and the frames are aligned.' : ''}`
  const warnings =
    said.length > 0 && motion !== 'correct'
      ? [`${what} The map does not fit there, and regions do not stay in place. Give --motion correct.`]
      : []
  return {
    series,
    moves,
    study: {
      ...study,
      stages: [...study.stages, clock.stage('Motion', detail)],
      warnings: [...study.warnings, ...warnings],
    },
  }
}
