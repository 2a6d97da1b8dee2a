/** Computes once for each object and key, and lets go with the object. */
export function remembered<Owner extends object, Rest extends unknown[], Value>(
  compute: (owner: Owner, ...rest: Rest) => Value,
): (owner: Owner, ...rest: Rest) => Value {
  const known = new WeakMap<Owner, Map<string, Value>>()
  return (owner, ...rest) => {
    const [values, key] = [known.get(owner) ?? new Map<string, Value>(), JSON.stringify(rest)]
    known.set(owner, values)
    if (!values.has(key)) values.set(key, compute(owner, ...rest))
    return values.get(key) as Value
  }
}

/** The same for a pair of objects, and goes with either. */
export function rememberedForPair<First extends object, Second extends object, Value>(
  compute: (first: First, second: Second) => Value,
): (first: First, second: Second) => Value {
  const ofFirst = remembered((first: First) => remembered((second: Second) => compute(first, second)))
  return (first, second) => ofFirst(first)(second)
}
