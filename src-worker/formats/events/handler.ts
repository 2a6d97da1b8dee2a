import { componentsError, holdsNormComponents } from '../interfile/siemens'
import type { Handler } from '../types'
import { castorHandler } from './castor'
import { gateHandler } from './gate'
import { geHandler } from './ge'
import { numpyEventsHandler } from './numpy'
import { petsirdHandler } from './petsird'
import { isSiemensList, siemensList } from './siemens'
import { siemensFileIn } from './siemens-file'

export const siemensListHandler: Handler = (source) => {
  const file = siemensFileIn(source)
  if (file && holdsNormComponents(file.header)) throw componentsError(source.path)
  return file && isSiemensList(file.header) ? siemensList(file) : undefined
}

export const EVENT_HANDLERS: Handler[] = [
  numpyEventsHandler,
  petsirdHandler,
  gateHandler,
  geHandler,
  castorHandler,
  siemensListHandler,
]
