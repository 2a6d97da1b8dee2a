"""Measures a model on a real PET/CT at 1e6 counts per plane: python3 training/evaluate.py MODEL PET CT"""

import subprocess
import sys
import tempfile

import nibabel
import numpy as np
from scipy import ndimage

model, pet, ct = sys.argv[1:]


def mlaas(*words):
    return subprocess.run(["node", "bin/mlaas.js", *map(str, words)], check=True, capture_output=True, text=True).stdout


def body_of(mu):
    """In each slice the largest piece of tissue, with its lungs, and without the couch."""
    body = np.zeros(mu.shape, bool)
    for z in range(mu.shape[2]):
        pieces, _ = ndimage.label(ndimage.binary_opening(mu[..., z] > 0.048))
        body[..., z] = ndimage.binary_fill_holes(pieces == 1 + np.bincount(pieces.ravel())[1:].argmax())
    return body


planes = int(mlaas("info", pet).split("Shape")[1].split()[4])
for seed in 1, 2, 3:
    with tempfile.TemporaryDirectory() as work:
        mlaas("simulate", "--activity", pet, "--ct", ct, "--counts", planes * 10**6, "--seed", seed, "-o", f"{work}/scan")
        mlaas("reconstruct", f"{work}/scan", "-o", f"{work}/plain")
        mlaas("refine", f"{work}/plain", "--model", model, "-o", f"{work}/refined")
        images = [nibabel.load(f"{work}/{name}/attenuation-map.nii.gz") for name in ("scan/truth", "plain", "refined")]
        truth, plain, refined = (image.get_fdata() for image in images)
    body, voxel_mm = body_of(truth), np.array(images[0].header.get_zooms())

    def error(mu):
        return np.linalg.norm((mu - truth)[body]) / np.linalg.norm(truth[body])

    best = min(error(ndimage.gaussian_filter(plain, mm / voxel_mm, mode="nearest")) for mm in np.arange(0, 8, 0.25))
    print(
        f"Seed {seed}: regularised {error(plain):.4f}, best smoothing {best:.4f}, "
        f"refined {error(refined):.4f} ({100 * (1 - error(refined) / best):.1f}% lower)",
        flush=True,
    )
