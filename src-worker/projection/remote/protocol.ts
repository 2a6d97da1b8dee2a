// What passes between a RemoteBackend and its server.
import { messageOf } from '../../../src-shared/errors'
import { BackendLost, type System } from '../backend'
import type { BackgroundFactors } from '../background'
import type { FieldKind } from '../field'
import { type GpuOptions, NoGpu } from '../webgpu/gpu-backend'

export type Command =
  'release' | 'assign' | 'sum' | 'project' | 'backProject' | 'backProjectCounts' | 'markTails' | 'destroyDevice'
export type Query = 'read' | 'readSlices' | 'projectTof' | 'pass' | 'follow' | 'sumTails' | 'traffic'

/** Stands for a field, at any depth of a call's values. */
export interface FieldId {
  fieldId: number
}

export type Call =
  | { kind: 'open'; id: number; system: System; options: GpuOptions }
  | { kind: 'create'; id: number; field: FieldKind; values?: Float32Array | Float64Array }
  | { kind: 'load'; counts: number; background?: number | BackgroundFactors; efficiency?: Float32Array }
  | { kind: 'command'; method: Command; values: unknown[] }
  | { kind: 'query'; id: number; method: Query; values: unknown[] }
  | { kind: 'view'; id: number; values: Float32Array }

export type Reply =
  | { kind: 'result'; id: number; value: unknown }
  | { kind: 'error'; id: number; name: string; message: string }
  | { kind: 'want-view'; id: number; source: number; view: number; length: number }

export function errorReply(id: number, error: unknown): Reply {
  return { kind: 'error', id, name: error instanceof Error ? error.name : 'Error', message: messageOf(error) }
}

export function errorFrom({ name, message }: { name: string; message: string }): Error {
  if (name === 'NoGpu') return new NoGpu(message)
  return name === 'BackendLost' ? new BackendLost(message) : new Error(message)
}

/** A copy of nested arrays and objects, in which each object that `replace` has a value for is replaced. Typed arrays get memory of their own. */
export function replaceIn(value: unknown, replace: (object: object) => unknown): unknown {
  if (typeof value !== 'object' || value === null) return value
  if (ArrayBuffer.isView(value)) return withOwnBuffer(value)
  const inner = (item: unknown): unknown => replaceIn(item, replace)
  const replacement = replace(value)
  if (replacement !== undefined) return replacement
  if (Array.isArray(value)) return Array.from(value, inner)
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item)]))
}

/** Node delivers an array as a window on its whole message, which would surprise whoever takes its `buffer`. A shared one is copied too. */
export function withOwnBuffer<Value>(value: Value): Value {
  const isArray = value instanceof Float32Array || value instanceof Float64Array
  if (!isArray || (value.buffer instanceof ArrayBuffer && value.byteLength === value.buffer.byteLength)) return value
  return value.slice() as Value
}
