type Switch = [name: string, value?: string]

const BY_PLATFORM: Partial<Record<NodeJS.Platform, Switch[]>> = {
  // Chromium offers WebGPU on few of Linux's adapters unless it is told to, and only through Vulkan.
  linux: [['enable-unsafe-webgpu'], ['enable-features', 'Vulkan']],
  // On Windows it ignores `powerPreference`, and keeps to the adapter that it started on.
  win32: [['force_high_performance_gpu']],
}

/** "Unsafe" is meant for pages from the web. Ours are the only ones that load. */
export function gpuSwitches(platform: NodeJS.Platform): Switch[] {
  // The first lets the 3D view draw without a graphics card.
  return [['enable-unsafe-swiftshader'], ...(BY_PLATFORM[platform] ?? [])]
}
