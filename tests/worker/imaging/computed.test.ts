import { expect, test } from 'vitest'
import { resample } from '../../../src-shared/scan/resample'
import { LPS_AXES, sumOf } from '../../../src-shared/scan/volume'
import { sparseCopy, sumRows } from '../../../src-worker/crew/arrays'
import { hire } from '../../../src-worker/crew/crew'
import { asShared, copyInto } from '../../../src-worker/crew/shared-memory'
import { regrid } from '../../../src-worker/imaging/boxes'
import { computed, each, total, where } from '../../../src-worker/imaging/computed'
import { l2Error, randomValues } from '../../support/systems'

await hire(2)

test.each([0, 1, 7, 2 ** 13, 20_003])('formulas on %i values give what loops give', (length) => {
  const [a, b] = [1, 2].map((seed) => randomValues(length, seed).map((value) => value - 0.5))
  const products = a.map((value, n) => value * b[n])
  expect(where(a, each`${b} > ${0.25}`)).toEqual(a.filter((_, n) => b[n] > 0.25))
  expect(where(each`${a} * ${b}`, a)).toEqual(products.filter((_, n) => a[n] > 0))
  expect(total(each`${a} * ${b}`)).toBeCloseTo(sumOf(products), 9)
  expect(computed(each`${a} * ${b}`)).toEqual(products)
  expect(computed(each`${a} * ${b}`, a)).toBe(a)
  expect(a).toEqual(products)
})

test('exp and log are good to two steps of single precision, over its whole range', () => {
  const powers = Float32Array.from({ length: 1e5 }, (_, n) => -87 + (175 * n) / 1e5)
  const numbers = Float32Array.from([...powers.map(Math.exp), ...powers.map((power) => 1 + power / 1e3)])
  const worst = (found, given, wanted) =>
    found.reduce((most, value, n) => Math.max(most, Math.abs(value / wanted(given[n]) - 1) || 0), 0)
  expect(worst(computed(each`exp(${powers})`), powers, Math.exp)).toBeLessThan(2 ** -22)
  expect(worst(computed(each`log(${numbers})`), numbers, Math.log)).toBeLessThan(2 ** -22)
})

test('and beyond it they give what JavaScript gives', () => {
  const odd = Float32Array.of(0, -0, 1, -200, 200, Infinity, -Infinity, NaN)
  expect(computed(each`exp(${odd})`).filter((_, n) => n !== 2)).toEqual(odd.map(Math.exp).filter((_, n) => n !== 2))
  expect(computed(each`log(${odd})`).filter((_, n) => n !== 4)).toEqual(odd.map(Math.log).filter((_, n) => n !== 4))
})

test('the crew copies, sums and resamples large arrays as one thread does', () => {
  const values = asShared(randomValues(2 ** 21 + 5, 1).fill(0, 3000, 900_000))
  expect(l2Error(sparseCopy(values), values)).toBe(0)
  expect([...sumRows(values, 2 ** 20)]).toEqual([0, 1, 2].map((n) => sumOf(values.subarray(n << 20, (n + 1) << 20))))
  const image = {
    grid: { size: [30, 20, 9], spacingMm: [6, 6, 8], originMm: [-80, -50, -31] },
    values: randomValues(5400, 2),
  }
  const onto = { size: [180, 170, 37], spacingMm: [1.5, 1.5, 2.1], originMm: [-130, -120, -40] }
  const wanted = resample({ ...image, grid: { ...image.grid, axes: LPS_AXES } }, { ...onto, axes: LPS_AXES })
  expect(l2Error(regrid(image, onto), wanted.values)).toBeLessThan(1e-7)
})

test('a copy leaves the rest of its target alone, and refuses one that is too short', () => {
  expect([...copyInto(asShared(Float32Array.of(1, 2, 3)), Float32Array.of(7))]).toEqual([7, 2, 3])
  expect(() => copyInto(new Float32Array(1), new Float32Array(2))).toThrow('do not fit')
})

test('arrays of two lengths are refused', () => {
  expect(() => computed(each`${new Float32Array(3)} + ${new Float32Array(2)}`)).toThrow('differ in length')
})
