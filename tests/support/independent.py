"""Regions and NEMA figures with NumPy and SciPy, sharing no code with the product. Prints JSON."""
import csv, json, sys
import nibabel
import numpy as np
from scipy import ndimage


def load(path):
    image = nibabel.load(path)
    return image.get_fdata(), np.diag([-1, -1, 1, 1]) @ image.affine


def positions(values, affine):
    return nibabel.affines.apply_affine(affine, np.moveaxis(np.indices(values.shape), 0, -1))


def sampled(path, places, order):
    values, affine = load(path)
    index = np.moveaxis(nibabel.affines.apply_affine(np.linalg.inv(affine), places), -1, 0)
    return ndimage.map_coordinates(values, index, order=order, mode='grid-constant')


def regions(image, reference, labels):
    values, affine = load(image)
    places, mm = positions(values, affine), nibabel.affines.voxel_sizes(affine)
    theirs, numbers = sampled(reference, places, 1), sampled(labels, places, 0)
    ball = np.linalg.norm((np.moveaxis(np.indices([15] * 3), 0, -1) - 7) * mm, axis=-1) <= (3000 / 4 / np.pi) ** (1 / 3)
    peaks = ndimage.convolve(values, ball * 1.0, mode='constant') / ndimage.convolve(0 * values + 1, ball * 1.0, mode='constant')
    return [
        {'Mean': values[at].mean(), 'SD': values[at].std(ddof=1), 'Max': values[at].max(), 'Peak': peaks[at].max(),
         'Volume (ml)': at.sum() * mm.prod() / 1000, 'Bias (%)': 100 * (values[at].sum() / theirs[at].sum() - 1)}
        for at in (numbers == label for label in np.unique(numbers)[1:])
    ]


def nema(image, discs, ratio):
    """Finds the spheres by itself. Only the places of the background regions are the product's, and are checked."""
    values, affine = load(image)
    places, mm = positions(values, affine), nibabel.affines.voxel_sizes(affine)
    smooth = ndimage.gaussian_filter(values, 2.5 / mm)
    level = np.median(smooth[smooth > smooth.mean()])
    blobs, count = ndimage.label(smooth > level + 0.25 * (smooth.max() - level))
    largest = np.argsort(np.bincount(blobs.ravel())[1:])[-6:] + 1
    centres = np.array([np.average(places[blobs == n], 0, smooth[blobs == n] - level) for n in largest])
    heights = places[0, 0, :, 2]
    middle = centres[3:, 2].mean()
    nearest = lambda z: np.abs(heights - z).argmin()
    backgrounds = np.array([[float(row[2]), float(row[3])] for row in csv.reader(open(discs)) if row[0] == 'Background'])
    fine = (np.arange(10) - 4.5) / 10
    x, y = ((places[:, :, 0, c][..., None, None] + mm[c] * np.meshgrid(fine, fine)[c]) for c in (0, 1))

    def means(centre, diameter):
        shares = (np.hypot(x - centre[0], y - centre[1]) <= diameter / 2).mean((2, 3))
        return np.tensordot(shares, values, 2) / shares.sum()

    spheres = []
    for centre, diameter in zip(centres, [10, 13, 17, 22, 28, 37]):
        sixty = np.array([means(at, diameter)[[nearest(middle + z) for z in (-20, -10, 0, 10, 20)]] for at in backgrounds])
        contrast = (means(centre, diameter)[nearest(middle)] / sixty.mean() - 1) / (float(ratio) - 1)
        spheres.append({'centre': list(centre), 'contrast': 100 * contrast, 'variability': 100 * sixty.std(ddof=1) / sixty.mean()})
    body = ndimage.binary_fill_holes(smooth.mean(2) > level / 2)
    depth = ndimage.distance_transform_edt(body, mm[:2])
    at = lambda xy: tuple(np.round(nibabel.affines.apply_affine(np.linalg.inv(affine), [*xy, 0])[:2]).astype(int))
    return {
        'spheres': spheres,
        'lung': 100 * means(centres.mean(0), 30).mean() / sixty.mean(),
        'toEdge': min(depth[at(xy)] for xy in backgrounds) - 18.5,
        'toSphere': min(np.hypot(*(xy - c[:2])) - d / 2 for xy in backgrounds for c, d in zip(centres, [10, 13, 17, 22, 28, 37])) - 18.5,
    }


print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
