import fc from 'fast-check'
import { afterAll, expect, test } from 'vitest'
import { voxelCount } from '../../../src-shared/scan/volume'
import { formula, shifted, single } from '../../../src-worker/projection/field'
import { withBackend } from '../../../src-worker/projection/open-backend'
import { ReferenceBackend } from '../../../src-worker/projection/reference/reference-backend'
import { parse } from '../../../src-worker/projection/simd/formulas/parse'
import { SimdBackend } from '../../../src-worker/projection/simd/simd-backend'
import { supportImage } from '../../../src-worker/projection/support'
import { sinogramBlur } from '../../../src-worker/solvers/smooth-factors'
import { l2Error, parallel, randomValues, systemOf } from '../../support/systems'

// Odd rows, and enough voxels for the threads to share the longer formulas.
const system = systemOf(parallel({ planes: 7, radialBins: 61, views: 2 }))
const backends = [await SimdBackend.open(system, 3), new ReferenceBackend(system)]
afterAll(() => backends[0].close())
const operands = backends.map((backend) => ({
  images: [1, 2].map((seed) =>
    backend.image(randomValues(voxelCount(system.grid), seed).map((value) => 4 * value - 1)),
  ),
  slices: backend.slices([3, 0, -1, 0.5, 2, 7, 1]),
  target: backend.image(),
  sums: backend.slices(),
}))

/** What each backend makes of a formula, which `build` gives for its own fields. */
function resultsOf(build) {
  return Promise.all(
    backends.map(async (backend, n) => {
      const { target, sums, images } = operands[n]
      backend.assign(target, build(operands[n]))
      backend.sum(sums, formula`${images[0]} * ${build(operands[n])}`, 'each-slice')
      // As text, in which every NaN is the same.
      return [(await backend.read(target)).join(), (await backend.readSlices(sums)).join()]
    }),
  )
}

const TEXTS = [
  '# + # * #',
  '# - # - #',
  '# / # * #',
  '-# * 2.5e-1',
  'min(#, #)',
  'max(#, #)',
  'quotient(#, #)',
  'abs(#)',
]
TEXTS.push('sqrt(#)', 'exp(#)', 'log(#)', 'select(#, #, # > #)', 'select(#, 1.0, # == #)', '# <= #', '(# != #) * .5')
const step = fc.integer({ min: -3, max: 3 })
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 3 },
    fc.tuple(fc.nat(1), step, step, step).map(
      ([n, ...by]) =>
        ({ images }) =>
          shifted(images[n], by),
    ),
    fc.constantFrom(0, 1, -2.5, 1e-30).map((value) => () => formula`${value}`),
    fc.constant(({ slices }) => formula`${slices}`),
    {
      weight: 9,
      arbitrary: fc
        .tuple(fc.constantFrom(...TEXTS), fc.array(tie('tree'), { minLength: 4, maxLength: 4 }))
        .map(([text, inner]) => (fields) => {
          const parts = text.split('#')
          return formula(parts, ...inner.slice(0, parts.length - 1).map((build) => build(fields)))
        }),
    },
  ),
}))

test('a formula in WebAssembly gives the numbers that it gives in JavaScript', async () => {
  for (const text of TEXTS) expect(parse(text.replaceAll('#', '(v0)')), text).toBeDefined()
  await fc.assert(
    fc.asyncProperty(tree, async (build) => {
      const [actual, expected] = await resultsOf(build)
      expect(actual[0] === expected[0] && actual[1] === expected[1]).toBe(true)
    }),
    { seed: 1, numRuns: 60 },
  )
})

test.each(['# + #', '# - #', '# * #', '# / #', '-#', 'sqrt(#)', ...TEXTS.slice(4, 8), ...TEXTS.slice(11)])(
  'in single precision %s, which rounds once, gives the same numbers',
  async (text) => {
    const parts = text.split('#')
    const terms = ({ images: [a, b], slices }) => [shifted(a, [-3, 1, 0]), shifted(b, [2, 0, -1]), slices, a]
    const [actual, expected] = await resultsOf((fields) => single(parts, ...terms(fields).slice(0, parts.length - 1)))
    expect(actual[0] === expected[0]).toBe(true)
  },
)

test('a formula in single precision rounds each step', async () => {
  const [[backend], [{ target }]] = [backends, operands]
  backend.assign(target, formula`1.0`)
  backend.assign(target, single`(${target} + 1e-9) - ${target}`)
  expect((await backend.read(target)).every((value) => value === 0)).toBe(true)
})

test.each(['# > 0 ? 1 : 2', '# ** 2', 'Math.floor(#)', 'select(1.0, 2.0, #)', 'min(#, 1.0, 0.0)'])(
  'a plugin may still write %s',
  async (text) => {
    expect(parse(text.replace('#', '(v0)'))).toBeUndefined()
    const [actual, expected] = await resultsOf(({ images }) => formula(text.split('#'), images[0]))
    expect(actual[0] === expected[0] && actual[1] === expected[1]).toBe(true)
  },
)

test('a formula that cannot be compiled says once that it runs on one thread', async () => {
  const warnings = []
  await withBackend(system, { warn: (warning) => warnings.push(warning) }, async (backend) => {
    const image = backend.image()
    backend.assign(image, formula`${image} + 2.0`)
    expect(warnings).toEqual([])
    for (const power of [2, 3]) backend.assign(image, formula`${image} ** ${power}`)
    expect((await backend.read(image))[0]).toBe(64)
  })
  expect(warnings).toEqual([expect.stringContaining('one thread')])
})

test.each(['exp(-#) * # + #', 'Math.exp(-#) * # + #'])(
  'where LORs lie line by line, %s takes neighbours and planes as the reference does',
  async (text) => {
    const many = systemOf(parallel({ planes: 13, radialBins: 21, views: 5 }))
    const [found, wanted] = await Promise.all(
      ['cpu', 'reference'].map((name) =>
        withBackend(many, { backend: name, warn() {} }, async (backend) => {
          const [values, target] = [backend.lors(randomValues(13 * 21 * 5, 1)), backend.lors()]
          const [planes, sums] = [backend.slices([...randomValues(13, 2)]), backend.slices()]
          backend.assign(target, formula(text.split('#'), shifted(values, [1, -1, 2]), planes, values))
          backend.sum(sums, formula(text.split('#'), target, planes, values), 'each-slice')
          return [await backend.read(target), await backend.readSlices(sums)]
        }),
      ),
    )
    for (const n of [0, 1]) expect(l2Error(found[n], wanted[n])).toBeLessThan(1e-6)
  },
)

test.each([3, 13])(
  'a sinogram of %i planes is smoothed alike where the LORs far from an outline are left out',
  async (planes) => {
    const whole = systemOf(parallel({ planes, radialBins: 61, views: 40 }))
    const outline = Array.from({ length: 61 }, (_, row) => (row > 40 && row < 46 ? [12, 17] : [0, 0])).flat()
    const [found, wanted] = await Promise.all(
      ['cpu', 'reference'].map((name) =>
        withBackend({ ...whole, outline }, { backend: name }, (backend) => {
          const [values, scratch] = [backend.lors(), backend.lors()]
          backend.project(backend.image(supportImage(backend.system)), values)
          backend.assign(scratch, formula`7.0`)
          sinogramBlur(backend, 30).blurred([values], scratch)
          return backend.read(values)
        }),
      ),
    )
    expect(l2Error(found, wanted)).toBeLessThan(1e-5)
  },
)
