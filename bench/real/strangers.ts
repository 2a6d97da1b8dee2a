// Bodies unlike any that the model has been trained on.
import { existsSync, mkdirSync } from 'node:fs'
import { join } from 'node:path'
import type { Vec3, Volume } from '../../src-shared/scan/volume'
import { writeNifti } from '../../src-worker/formats/nifti/write'
import { openImage } from '../../src-worker/formats/open'

/** The mu in 1/cm and the activity of a voxel, where they are to change. The place is in mm from the middle of the scan. */
type Painter = (place: Vec3) => [number, number] | undefined

export const DOME_ACTIVITY = 60_000

export const STRANGERS = {
  /** On a thin board, in place of the patient. */
  water: ([x, y]) => {
    const share = Math.max(0, Math.min(1, (1 - Math.hypot(x / 150, y / 110)) * 32 + 0.5))
    return y > 116 && y < 124 && Math.abs(x) < 200 ? [0.02, 0] : [0.096 * share, 5000 * share]
  },
  /** A head and a stem of titanium, of which photon-scan keeps 0.15 /cm. */
  implant: ([x, y, z]) =>
    Math.hypot(x - 78, y - 52, z) < 18 || (z < 0 && Math.hypot(x - 78 + z / 2, y - 52) < 8) ? [0.37, 0] : undefined,
  /** A solid mass in the right lung, with a hot rim around a cold core. */
  lesion: ([x, y, z]) => {
    const mm = Math.hypot(x + 65, y - 55, z)
    return mm < 30 ? [0.1, mm > 20 ? 30_000 : 500] : undefined
  },
  /** 15 mm wide, just under the top of the liver. */
  dome: ([x, y, z]) => (Math.hypot(x + 74, y - 18, z) < 7.5 ? [0.1, DOME_ACTIVITY] : undefined),
} satisfies Record<string, Painter>

/** Writes the patient in `from`, changed around a slice that counts from the head. */
export async function writeStranger(
  kind: keyof typeof STRANGERS,
  from: string,
  slice: number,
  to: string,
): Promise<void> {
  const files = ['mu.nii.gz', 'activity.nii.gz']
  const volumes: Volume[] = await Promise.all(files.map(async (file) => (await openImage(join(from, file))).read()))
  const [columns, rows, slices] = volumes[0].grid.size
  for (let voxel = 0; voxel < columns * rows * slices; voxel++) {
    const [i, j, k] = [voxel % columns, Math.floor(voxel / columns) % rows, Math.floor(voxel / columns / rows)]
    const place: Vec3 = [4 * i - 2 * (columns - 1), 4 * j - 2 * (rows - 1), 4 * (k - slices + 1 + slice)]
    STRANGERS[kind](place)?.forEach((value, n) => (volumes[n].values[voxel] = value))
  }
  mkdirSync(to, { recursive: true })
  await Promise.all(files.map((file, n) => writeNifti(join(to, file), volumes[n])))
}

/** By two voxels along its rows. */
export async function writeMoved(from: string, to: string): Promise<void> {
  mkdirSync(to, { recursive: true })
  for (const file of ['mu.nii.gz', 'activity.nii.gz'].filter((name) => existsSync(join(from, name)))) {
    const { grid, values } = await (await openImage(join(from, file))).read()
    await writeNifti(join(to, file), { grid, values: values.slice().copyWithin(2, 0) })
  }
}
