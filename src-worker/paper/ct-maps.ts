import { join } from 'node:path'
import { RESULT_FILES } from '../../src-shared/results/report'
import { simulationSchema } from '../../src-shared/settings/simulation'
import { writeNifti } from '../formats/nifti/write'
import { type CtSettings, misalignedCt } from '../simulation/misaligned-ct'
import { openObject } from '../simulation/open-object'
import { planScan } from '../simulation/scan-plan'
import { CT_INHALE_MM, CT_SHIFT_MM, type CtName, type Scan } from './experiments'
import { scanFolder, truthFolder } from './layout'

const FAULTS: Record<CtName, CtSettings> = {
  true: {},
  shifted: { ctShiftX: CT_SHIFT_MM },
  breathing: { ctInhale: CT_INHALE_MM },
}

/** The file of the map that OSEM is told. A wrong one is written beside its scan. */
export async function ctMap(folder: string, scan: Scan, name: CtName): Promise<string> {
  const settings = simulationSchema.parse(scan.settings)
  const map = misalignedCt(planScan(await openObject(settings), settings), FAULTS[name])
  if (!map) return join(truthFolder(folder, scan), RESULT_FILES.attenuationMap)
  const path = join(scanFolder(folder, scan), `ct-${name}.nii.gz`)
  await writeNifti(path, map, 'Misaligned CT: attenuation at 511 keV, 1/cm')
  return path
}
