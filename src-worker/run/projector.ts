// The projector by itself, for scripts. It has the scale of a reconstruction's model, without efficiency or attenuation.
import { InputError } from '../../src-shared/errors'
import { readWhole, type SinogramHeader, viewsInMemory, viewsOfWhole } from '../../src-shared/scan/sinogram'
import type { Grid, Volume } from '../../src-shared/scan/volume'
import type { BackendSettings } from '../../src-shared/settings/reconstruction'
import { resample } from '../../src-shared/scan/resample'
import type { Backend } from '../projection/backend'
import { withBackend } from '../projection/open-backend'
import { type Frame, frameOf, systemOf, toOutput } from '../study/frame'

function withProjector<Result>(
  header: SinogramHeader,
  grid: Grid | undefined,
  choice: BackendSettings,
  work: (backend: Backend, frame: Frame) => Promise<Result>,
): Promise<Result> {
  const warnings: string[] = []
  const frame = frameOf(header, grid && { grid, positioned: true, path: 'The image' }, warnings)
  if (warnings.length > 0) throw new InputError("The image lies outside the scanner's field of view.")
  return withBackend(systemOf(header, frame), choice, (backend) => work(backend, frame))
}

/** [plane, view, radial, tof] in counts, or else [plane, view, radial] as line integrals in mm. */
export function forwardProject(
  image: Volume,
  header: SinogramHeader,
  tof: boolean,
  choice: BackendSettings,
): Promise<Float32Array> {
  return withProjector(header, image.grid, choice, async (backend, { grid }) => {
    const values = backend.image(resample(image, grid).values)
    if (tof)
      return readWhole({ ...header, ...viewsInMemory(await backend.projectTof(values, 0, header.scanner.views)) })
    const lors = backend.lors()
    backend.project(values, lors)
    return new Float32Array(await backend.read(lors))
  })
}

/** The adjoint of that. */
export function backProject(
  values: Float32Array,
  header: SinogramHeader,
  tof: boolean,
  grid: Grid | undefined,
  choice: BackendSettings,
): Promise<Volume> {
  return withProjector(header, grid, choice, async (backend, frame) => {
    const image = backend.image()
    if (tof) {
      backend.load({ counts: viewsOfWhole(values, header.scanner) })
      backend.backProjectCounts(image)
    } else backend.backProject(backend.lors(values), image)
    return toOutput(frame, await backend.read(image))
  })
}
