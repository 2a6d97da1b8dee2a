import { expect, test } from 'vitest'
import { inUnitsOf, parseInputCurve } from '../../src-shared/measure/input-curve'
import { inputOfCurve, inputOfRegion, kineticsOf } from '../../src-shared/measure/kinetics'
import { parseSchedule, scheduleText } from '../../src-shared/scan/frames'
import { scheduleOfBids, scheduleOfFdef } from '../../src-shared/scan/schedule-files'

/** A sum of exponentials in minutes, as its means over frames. */
const meansOf = (terms, frames) =>
  frames.map(({ startS, durationS }) => {
    const [from, to] = [startS / 60, (startS + durationS) / 60]
    const integral = ([size, rate]) =>
      rate ? (size * (Math.exp(-rate * from) - Math.exp(-rate * to))) / rate : size * (to - from)
    return terms.reduce((sum, term) => sum + integral(term), 0) / (to - from)
  })
const BLOOD = [
  [-60, 4],
  [50, 0.5],
  [10, 0.01],
]
const [KI, V0, K1, K2] = [0.03, 0.4, 0.3, 0.1]
const TRAPPED = BLOOD.flatMap(([size, rate]) => [
  [(KI * size) / rate, 0],
  [V0 * size - (KI * size) / rate, rate],
])
const REVERSIBLE = BLOOD.flatMap(([size, rate]) => [
  [(K1 * size) / (K2 - rate), rate],
  [(-K1 * size) / (K2 - rate), K2],
])
const timesS = Array.from({ length: 3700 }, (_, n) => n)
const SAMPLES = {
  timesS,
  values: timesS.map((s) => BLOOD.reduce((sum, [size, rate]) => sum + size * Math.exp((-rate * s) / 60), 0)),
}

test.each([
  ['samples', '6x10,4x60,11x300', 0.001],
  ['region', '6x10,4x60,11x300', 0.001],
  ['region', '6x10,4x60,3x300,0x600,6x300', 0.01],
])(
  'with the input from %s and frames of %s, the fits are those of the closed forms',
  async (from, schedule, within) => {
    const frames = parseSchedule(schedule)
    const input = from === 'samples' ? inputOfCurve(frames, SAMPLES) : inputOfRegion(frames, meansOf(BLOOD, frames))
    const [trapped, reversible] = [TRAPPED, REVERSIBLE].map((terms) => meansOf(terms, frames))
    const { ki, intercept, volume } = await kineticsOf(
      frames,
      frames.map((_, n) => [trapped[n], reversible[n]]),
      input,
    )
    expect(Math.abs(ki[0] / KI - 1)).toBeLessThan(within)
    expect(Math.abs(intercept[0] / V0 - 1)).toBeLessThan(5 * within)
    expect(Math.abs(volume[1] / (K1 / K2) - 1)).toBeLessThan(5 * within)
  },
)

test('an empty frame is bridged, and too few frames are refused', async () => {
  const frames = parseSchedule('6x10,4x60,11x300').map((frame, n) => ({ ...frame, isEmpty: n === 16 }))
  const [blood, tissue] = [BLOOD, TRAPPED].map((terms) => meansOf(terms, frames).with(16, 0))
  const fit = (fromS) =>
    kineticsOf(
      frames,
      tissue.map((value) => [value]),
      inputOfRegion(frames, blood),
      fromS,
    )
  expect((await fit()).ki[0] / KI).toBeCloseTo(1, 2)
  await expect(fit(3300)).rejects.toThrow(/needs two frames with counts, and only one lies after 3300 s/)
})

test.each([
  '30,1500.5\n90,800',
  'time (s);plasma (Bq/ml)\n30;1500,5\n90;800\n;\n',
  'Patient 7\n\nTime [min]\tActivity [kBq/mL]\n0,5\t1,5005\n1,5\t0,8',
  '# from the sampler\ntime (min)  value\n 0.5   1500.5\n 1.5   8e2',
  '"time_min","Cp"\n"0,5","1500,5"\n1,n/a\n"1,5","800"',
  'time\twhole_blood_radioactivity\tplasma_radioactivity\tmetabolite_parent_fraction\n30\t9\t3001\t0.5\n90\t9\t1000\t0.8',
  'TIME (MIN),PLASMA (KBQ/ML)\n0.5,1.5005\n# a clot\n1.5,0.8',
  'time,plasma\nmin,Bq/cc\n0.5,1500.5\n1.5,800',
  'Time (Min),Plasma K Bq/Ml\n0,n/a\n0.25,\n0.5,1.5005\n1.5,0.8',
])('the input curve %j is read', (text) => {
  expect(inUnitsOf(parseInputCurve(text, 'blood.csv'), 'Bq/ml')).toEqual({
    timesS: [30, 90],
    values: [expect.closeTo(1500.5, 6), 800],
  })
})

test.each([
  ['0.5,1500\n1.5,800', /ends at 1.5 s.*minutes, call their column "time \(min\)"/],
  ['30,1500\n90,8oo\n100,1', /Line 2 of blood.csv has "8oo"/],
  ['90,800\n30,1500', /Line 2 of blood.csv goes back in time/],
  ['t,c\n1o,900\n30,1500\n90,800', /Line 2 of blood.csv has "1o"/],
  ['30,1500\n90,800,5', /Line 2 of blood.csv has more columns/],
  ['t,a,b\n30,1,2\n90,1,2', /2 columns of values/],
  ['time,nCi/cc\n30,1\n90,1', /in nCi\/cc, which cannot be converted/],
  ['t,c\n#DIV/0!,900\n30,1500\n90,800', /Line 2 of blood.csv has "#DIV\/0!"/],
  ['t\tplasma\tblood\n30\t1\t2\n\t45\t46\n90\t1\t2', /Line 3 of blood.csv has ""/],
  ['t,plasma,parent fraction\n30,1500,98\n90,800,75', /Line 2 .* parent fraction of 98.* not in percent/],
  ['', /no line with a time and a value/],
])('the input curve %j is refused', (text, message) => {
  expect(() => inputOfCurve(parseSchedule('2x40'), inUnitsOf(parseInputCurve(text, 'blood.csv'), 'Bq/ml'))).toThrow(
    message,
  )
})

test('a schedule is the same from text, an .fdef and a sidecar', () => {
  const text = '0x5,2x10,0x30,120'
  expect(parseSchedule(text)).toEqual([
    { startS: 5, durationS: 10 },
    { startS: 15, durationS: 10 },
    { startS: 55, durationS: 120 },
  ])
  expect(scheduleText(parseSchedule('0x5; 2 × 10s; 0*30; 2min'))).toBe(text)
  expect(scheduleOfFdef('a.fdef', '0 5\n2 10\n\n0 30.0\n1 1.2e2\n')).toBe(text)
  expect(scheduleOfBids('a.json', { ScanStart: 20, FrameTimesStart: [25, 35, 75], FrameDuration: [10, 10, 120] })).toBe(
    text,
  )
})

test.each([
  [() => parseSchedule('10,-5'), /"-5", which is no length of time/],
  [() => parseSchedule('0x10'), /has no frame/],
  [() => parseSchedule('99999999x1'), /over 1000 frames/],
  [() => scheduleOfFdef('a.fdef', '2 10\n3'), /Line 2 of a.fdef/],
  [
    () => scheduleOfBids('a.json', { FrameTimesStart: [0, 5], FrameDuration: [10, 10] }),
    /frame 1 \(0 to 10 s\) and frame 2 \(5 to 15 s\) overlap/,
  ],
])('the schedule %# is refused', (read, message) => {
  expect(read).toThrow(message)
})
