"""Reads a result with NumPy and NiBabel, and draws its middle slice with Matplotlib.

    python3 read_result.py result figure.png
"""
import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import nibabel as nib
import numpy as np

folder, figure_path = Path(sys.argv[1]), sys.argv[2]
report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
# As [x, y, z], with the axes towards right, anterior and superior.
activity, mu = (
    nib.as_closest_canonical(nib.load(folder / name)).get_fdata()
    for name in ("activity.nii.gz", "attenuation-map.nii.gz")
)
sinogram = np.load(folder / "attenuation-sinogram.npy")  # [plane, view, radial], NaN where undetermined

print(f"total {activity.sum():.6g}, reported {report['totalActivity']:.6g}, longest path {np.nanmax(sinogram):.2f}")

figure, panels = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
for panel, volume, title in zip(panels, (activity, mu), ("Activity", "Attenuation (1/cm)")):
    # As radiologists read it: the patient's left on the right, and the front at the top.
    figure.colorbar(panel.imshow(volume[::-1, ::-1, volume.shape[2] // 2].T, cmap="gray"))
    panel.set(title=f"{report['settings']['method'].upper()}: {title}", xticks=[], yticks=[])
figure.savefig(figure_path)
