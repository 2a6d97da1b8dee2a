import { defineConfig } from 'electron-vite'

export default defineConfig({
  main: {
    build: {
      // The same files run under Electron and under plain Node.
      target: 'node20',
      rolldownOptions: {
        input: {
          cli: 'src-main/cli/main.ts',
          'job-thread': 'src-worker/jobs/job-thread.ts',
          'simd-thread': 'src-worker/projection/simd/simd-thread.ts',
        },
        output: { format: 'es' },
      },
    },
  },
})
