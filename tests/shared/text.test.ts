import { expect, test } from 'vitest'
import { Pace } from '../../src-shared/progress'
import { csvText } from '../../src-shared/results/csv'

test('text stays text in a spreadsheet, and numbers stay numbers', () => {
  expect(csvText([['=1+1', '-2', -2, 'a,"b"', null]])).toBe(`'=1+1,'-2,-2,"a,""b""",\r\n`)
})

test('time left follows the pace of the current stage', () => {
  const pace = new Pace()
  expect(pace.secondsLeft({ stage: 'a', done: 0, total: 10 }, 5000)).toBeUndefined()
  expect(pace.secondsLeft({ stage: 'a', done: 2, total: 10 }, 6000)).toBe(4)
  expect(pace.secondsLeft({ stage: 'b', done: 3, total: 10 }, 7000)).toBeUndefined()
})
