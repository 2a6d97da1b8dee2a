import { onBeforeUnmount, onMounted, ref, shallowRef, watch, type Ref } from 'vue'
import { Painter, type Size } from './painter'
import type { Scene } from './planes'

/** How long a draft stays. Iterates get longer, so that a live run does not flicker between coarse and fine. */
const REFINE_MS = { interaction: 250, iterate: 700 }

/** The size of an element, which follows its layout and the screen that it is on. */
export function useSize(element: Readonly<Ref<HTMLElement | null>>): Ref<Size> {
  const size = shallowRef<Size>({ width: 0, height: 0, pixelRatio: 1 })
  const observer = new ResizeObserver(measure)
  let resolution: MediaQueryList | undefined

  function measure() {
    const { clientWidth = 0, clientHeight = 0 } = element.value ?? {}
    size.value = { width: clientWidth, height: clientHeight, pixelRatio: devicePixelRatio }
    resolution?.removeEventListener('change', measure)
    resolution = matchMedia(`(resolution: ${devicePixelRatio}dppx)`)
    resolution.addEventListener('change', measure)
  }

  onMounted(() => observer.observe(element.value!))
  onBeforeUnmount(() => {
    observer.disconnect()
    resolution?.removeEventListener('change', measure)
  })
  return size
}

/** Paints a scene whenever it changes. Returns the reason why there is no picture, if there is none. */
export function usePainter(
  canvas: Readonly<Ref<HTMLCanvasElement | null>>,
  scene: Readonly<Ref<Scene>>,
  size: Ref<Size>,
): Ref<string> {
  const problem = ref('')
  const listening = new AbortController()
  let painter: Painter | undefined
  let lost = false
  let frame = 0
  let refinement = 0

  function reporting(action: () => void) {
    try {
      action()
      problem.value = ''
    } catch (error) {
      problem.value = (error as Error).message
    }
  }

  function paint(refineAfterMs?: number) {
    if (!painter || lost || !size.value.width || !size.value.height) return
    reporting(() => {
      const final = painter!.paint(scene.value, size.value, refineAfterMs !== undefined)
      if (!final) refinement = window.setTimeout(() => paint(), refineAfterMs)
    })
  }

  function requestPaint(refineAfterMs: number) {
    clearTimeout(refinement)
    cancelAnimationFrame(frame)
    frame = requestAnimationFrame(() => paint(refineAfterMs))
  }

  function onLost() {
    lost = true
    painter?.release()
    problem.value = 'The graphics driver was interrupted. The 3D view returns when it recovers.'
  }

  function onRestored() {
    lost = false
    requestPaint(0)
  }

  watch(scene, (now, before) => requestPaint(REFINE_MS[now.volume === before.volume ? 'interaction' : 'iterate']))
  onMounted(() => {
    const element = canvas.value!
    element.addEventListener('webglcontextlost', onLost, { signal: listening.signal })
    element.addEventListener('webglcontextrestored', onRestored, { signal: listening.signal })
    reporting(() => (painter = new Painter(element)))
  })
  onBeforeUnmount(() => {
    listening.abort()
    clearTimeout(refinement)
    cancelAnimationFrame(frame)
    painter?.dispose()
  })
  return problem
}
