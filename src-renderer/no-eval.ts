// Imported before any schema: zod would otherwise try eval, which the content policy forbids.
import { config } from 'zod'

config({ jitless: true })
