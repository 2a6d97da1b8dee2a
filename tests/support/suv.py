"""Prints the sum and the maximum of a DICOM PET series in body-weight SUV, by QIBA's rules and with pydicom alone."""
import json, pathlib, sys
import pydicom
from pydicom.valuerep import DT

total = most = 0
for path in pathlib.Path(sys.argv[1]).iterdir():
    d = pydicom.dcmread(path)
    assert d.Units == 'BQML' and d.DecayCorrection == 'START' and {'ATTN', 'DECY'} <= set(d.CorrectedImage)
    tracer = d.RadiopharmaceuticalInformationSequence[0]
    seconds = (DT(d.SeriesDate + d.SeriesTime) - DT(tracer.RadiopharmaceuticalStartDateTime)).total_seconds()
    dose = tracer.RadionuclideTotalDose * 2 ** (-seconds / tracer.RadionuclideHalfLife)
    suv = (d.pixel_array * float(d.RescaleSlope) + float(d.RescaleIntercept)) * 1000 * d.PatientWeight / dose
    total, most = total + suv.sum(), max(most, suv.max())
print(json.dumps([total, most]))
