import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

export default defineConfig({
  // Two files at a time even on two cores: many tests mostly wait for other processes.
  test: {
    maxWorkers: Math.max(2, availableParallelism() >> 1),
    include: ['tests/**/*.test.ts'],
    testTimeout: 240_000,
    hookTimeout: 120_000,
  },
})
