import type { Backend } from './backend'
import type { Field, Formula, ImageField, LorField, SliceField } from './field'

type Start = ArrayLike<number> | Formula

/** Makes fields, from values or from a formula, that are released together. */
export interface Scope {
  backend: Backend
  image(start?: Start): ImageField
  lors(start?: Start): LorField
  slices(start?: Start): SliceField
}

export async function withScope<Result>(backend: Backend, work: (scope: Scope) => Promise<Result>): Promise<Result> {
  const fields: Field[] = []
  function made<Made extends Field>(make: (values?: ArrayLike<number>) => Made, start?: Start): Made {
    const isFormula = start && 'parts' in start
    const field = make.call(backend, isFormula ? undefined : start)
    fields.push(field)
    if (isFormula) backend.assign(field, start)
    return field
  }
  try {
    return await work({
      backend,
      image: (start) => made(backend.image, start),
      lors: (start) => made(backend.lors, start),
      slices: (start) => made(backend.slices, start),
    })
  } finally {
    backend.release(...fields)
  }
}
