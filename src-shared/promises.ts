/** A promise that may fail before anyone waits for it, or with nobody waiting at all. */
export function handled<Value>(promise: Promise<Value>): Promise<Value> {
  promise.catch(() => {})
  return promise
}
