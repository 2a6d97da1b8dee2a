"""Prints [x, y, z, value] of every voxel, in LPS, as pydicom or nibabel reads a folder or a file."""
import json
import sys
from pathlib import Path

import numpy as np

path = Path(sys.argv[1])
voxels = []
if path.is_dir():
    import pydicom

    for file in map(pydicom.dcmread, path.iterdir()):
        along_row, down = np.reshape(np.array(file.ImageOrientationPatient, float), (2, 3))
        row_mm, column_mm = map(float, file.PixelSpacing)
        for (row, column), stored in np.ndenumerate(file.pixel_array):
            at = np.array(file.ImagePositionPatient, float) + column * column_mm * along_row + row * row_mm * down
            voxels.append([*at, int(stored) * float(file.RescaleSlope) + float(file.RescaleIntercept)])
else:
    import nibabel

    image = nibabel.load(path)
    for index, value in np.ndenumerate(image.get_fdata()):
        voxels.append([*(image.affine @ [*index, 1])[:3] * [-1, -1, 1], value])
print(json.dumps(voxels))
