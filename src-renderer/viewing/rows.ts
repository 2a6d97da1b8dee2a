// The rows of the comparison, on the screen and in its PNG.
import type { Orientation } from '../../src-shared/pictures/plane'
import { PICTURE_NAMES, type PictureName } from '../../src-shared/results/snapshot'
import { useColumns } from '../stores/columns'
import { type Look, PICTURE_TITLES } from '../stores/scenes'
import { useView } from '../stores/view'

export interface Row {
  key: string
  title: string
  picture: PictureName
  /** A MIP has none. */
  orientation?: Orientation
  looks: Look[]
}

export const PLANES = ['axial', 'coronal', 'sagittal'] as const

export function comparisonRows(): Row[] {
  const [{ saved }, { shown }] = [useView(), useColumns()]
  const { layout, quantity, mode } = saved
  const looks: Look[] = mode === 'difference' || mode === 'percent' ? ['values', mode] : ['values']
  if (layout === 'mip')
    return [{ key: 'mip', title: `${PICTURE_TITLES[quantity]}, MIP`, picture: quantity, looks: ['values'] }]
  if (layout === 'three')
    return PLANES.map((key) => ({
      key,
      title: `${PICTURE_TITLES[quantity]}, ${key}`,
      picture: quantity,
      orientation: key,
      looks,
    }))
  const able = PICTURE_NAMES.filter((picture) =>
    shown.some(
      ({ run, images, sinogram }) => run ?? { activity: images?.activity, muPerCm: images?.map, sinogram }[picture],
    ),
  )
  const wanted = able.filter((picture) => saved.rows.includes(picture))
  return (wanted.length > 0 ? wanted : able).map((key) => ({
    key,
    title: PICTURE_TITLES[key],
    picture: key,
    orientation: saved.orientation,
    looks,
  }))
}
