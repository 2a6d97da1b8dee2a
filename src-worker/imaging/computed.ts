// Formulas on arrays that no backend holds. They are compiled to WebAssembly, which runs at full speed from its first
// call. A loop in JavaScript takes longer to warm up than a whole fit uses it for.
import { copyInto } from '../crew/shared-memory'
import { type Field, formula, type Formula, single } from '../projection/field'
import { textOf } from '../projection/formula-text'
import { type Scratch, withScratch } from '../projection/rows/scratch'
import { compileSliceLoop, loopOn, type SliceLoop } from '../projection/simd/formulas/compile'

/** So many values of each array stay in the cache. */
const RUN = 2 ** 13

interface Held extends Field<'image'> {
  values: Float32Array
}

/** An array stands for its elements, and all have one length. */
export type Term = Float32Array | Formula | number

const fields = new WeakMap<Float32Array, Held>()

function fieldOf(values: Float32Array): Held {
  if (!fields.has(values)) fields.set(values, { kind: 'image', length: values.length, values })
  return fields.get(values) as Held
}

/** As `formula`, for `computed`, `total` and `where`, which work in single precision. */
export function each(texts: readonly string[], ...terms: Term[]): Formula {
  return formula(texts, ...terms.map((term) => (term instanceof Float32Array ? fieldOf(term) : term)))
}

const modules = new Map<string, WebAssembly.Module>()
const loops = new WeakMap<WebAssembly.Memory, Map<string, SliceLoop>>()

/** Shows `use` each run's results, in scratch memory. */
function evaluate(terms: Formula, use: (results: Float32Array, first: number, scratch: Scratch) => void): void {
  const spelled = textOf(single`${terms}`, 'image')
  const operands = spelled.operands as (Held | number)[]
  const key = `${spelled.places.join(' ')} ${spelled.text}`
  withScratch(4 * (RUN + 16) * (operands.length + 3), (scratch) => {
    const known = loops.get(scratch.memory) ?? new Map<string, SliceLoop>()
    if (!modules.has(key)) modules.set(key, compileSliceLoop(spelled, 'assign') as WebAssembly.Module)
    if (!known.has(key)) known.set(key, loopOn(modules.get(key) as WebAssembly.Module, scratch.memory))
    loops.set(scratch.memory, known)
    const [results, table] = [scratch.floats(RUN), scratch.doubles(1 + operands.length)]
    const copies = operands.flatMap((operand, n) => {
      const copy = typeof operand === 'number' ? undefined : { values: operand.values, run: scratch.floats(RUN) }
      table[1 + n] = copy ? copy.run.byteOffset : (operand as number)
      return copy ?? []
    })
    const { length } = copies[0].values
    if (copies.some(({ values }) => values.length !== length)) throw new RangeError('The arrays differ in length.')
    for (let first = 0; first < length; first += RUN) {
      const count = Math.min(RUN, length - first)
      for (const { values, run } of copies) copyInto(run, values.subarray(first, first + count))
      table[0] = results.byteOffset
      known.get(key)?.(table.byteOffset, count, 1, 1, 0, 0)
      use(results.subarray(0, count), first, scratch)
    }
  })
}

const lengthOf = ({ operands }: Formula): number => (operands.find((own) => typeof own !== 'number') as Held).length

/** In a new array, or in `target`, which may be one of its own. */
export function computed(terms: Formula, target: Float32Array = new Float32Array(lengthOf(terms))): Float32Array {
  evaluate(terms, (results, first) => copyInto(target.subarray(first), results))
  return target
}

export function total(terms: Formula): number {
  let sum = 0
  evaluate(terms, (results, _, { loops }) => (sum += loops.sum(results.byteOffset, results.length)))
  return sum
}

/** Those of the values for which `condition` is above zero. */
export function where(values: Term, condition: Term): Float32Array {
  // An infinite value marks the others.
  const marked = each`select(${-Infinity}, ${values}, ${condition} > 0.0)`
  const kept = new Float32Array(lengthOf(marked))
  let count = 0
  evaluate(marked, (results, _, { loops }) => {
    const own = results.subarray(0, loops.dropLowest(results.byteOffset, results.length))
    copyInto(kept.subarray(count), own)
    count += own.length
  })
  return kept.subarray(0, count)
}
