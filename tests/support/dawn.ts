import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { testNeeding } from './shared-data'

const CHROMIUM = '/usr/lib/chromium'
const driver = join(CHROMIUM, 'vk_swiftshader_icd.json')

/** What a child process needs in order to run Dawn on Chromium's software adapter. */
export const dawnEnvironment = existsSync(driver) ? { VK_ICD_FILENAMES: driver, LD_LIBRARY_PATH: CHROMIUM } : {}

async function openDawn() {
  if (existsSync(driver)) {
    process.env.VK_ICD_FILENAMES = driver
    // Dawn asks for the Vulkan loader by name. It is too late to set a search path, but a loaded library is found.
    const loader = join(CHROMIUM, 'libvulkan.so.1')
    if (existsSync(loader)) globalThis.vulkanLoader = (await import('koffi')).default.load(loader)
  }
  const gpu = (await import('webgpu')).create([])
  if (!(await gpu.requestAdapter())) throw new Error('it finds no adapter')
  return gpu
}

let reason
export const gpu = await openDawn().catch((error) => void (reason = `Dawn cannot run here: ${error.message}`))
export const dawnTest = testNeeding(gpu, reason)
