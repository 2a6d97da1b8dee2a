/// <reference types="@webgpu/types" />

export const WORKGROUP_SIZE = 64

export interface DeviceArray {
  buffer: GPUBuffer
  element: 'f32' | 'vec4f' | 'u32' | 'atomic<u32>'
}

/** WGSL and its arguments. The code sees arrays by their names and numbers as `u.name`. Absent arrays are left out. */
export interface Kernel {
  code: string
  reads?: Record<string, DeviceArray | undefined>
  writes?: Record<string, DeviceArray | undefined>
  integers?: Record<string, number>
  reals?: Record<string, number>
}

export interface Binding extends DeviceArray {
  name: string
  written: boolean
}

export function bindingsOf({ reads = {}, writes = {} }: Kernel): Binding[] {
  const present = (arrays: typeof reads, written: boolean): Binding[] =>
    Object.entries(arrays).flatMap(([name, array]) => (array ? [{ ...array, name, written }] : []))
  return [...present(reads, false), ...present(writes, true)]
}

/** The whole shader of a kernel that defines `fn inWorkgroup(group: i32, thread: i32)`. */
export function shaderOf(kernel: Kernel): string {
  const members = [
    ...['firstGroup', ...Object.keys(kernel.integers ?? {})].map((name) => `${name}: i32`),
    ...Object.keys(kernel.reals ?? {}).map((name) => `${name}: f32`),
  ]
  const arrays = bindingsOf(kernel).map(
    ({ name, element, written }, n) =>
      `@group(0) @binding(${n + 1}) var<storage, ${written ? 'read_write' : 'read'}> ${name}: array<${element}>;`,
  )
  return `
struct Numbers { ${members.join(', ')} }
@group(0) @binding(0) var<uniform> u: Numbers;
${arrays.join('\n')}
${kernel.code}
@compute @workgroup_size(${WORKGROUP_SIZE})
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
  inWorkgroup(u.firstGroup + i32(group.x), i32(thread));
}`
}

/** Turns a kernel that defines `fn element(i: i32)` into one that calls it for each i below `count`. */
export function elementwise(kernel: Kernel, count: number): Kernel {
  const code = `${kernel.code}
fn inWorkgroup(group: i32, thread: i32) {
  let i = group * ${WORKGROUP_SIZE} + thread;
  if (i < u.elementCount) { element(i); }
}`
  return { ...kernel, code, integers: { ...kernel.integers, elementCount: count } }
}
