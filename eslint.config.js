import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import globals from 'globals'
import { builtinModules } from 'node:module'
import ts from 'typescript-eslint'

const node = ['node:*', ...builtinModules.map((name) => `/${name}`)]
const windowLibraries = ['vue', 'pinia', 'three', 'echarts']

/** Imports point one way: renderer -> shared, and main -> worker -> shared. */
const layer = (files, group, message) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ group, message }] }] },
})

/** AssemblyScript is TypeScript but for `@inline` on functions. Spaces in its place keep every column. */
const assemblyScript = {
  preprocess: (text) => [text.replaceAll('@inline', '       ')],
  postprocess: (messages) => messages.flat(),
}

export default defineConfig(
  { ignores: ['out', 'dist'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src-*/**/*.ts', 'bench/**/*.ts'],
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' },
  },
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] } },
  { files: ['src-worker/projection/simd/kernel/*.ts'], processor: assemblyScript },
  // The host sets these variables from outside the module.
  { files: ['src-worker/projection/simd/kernel/plan.ts'], rules: { 'prefer-const': 'off' } },
  layer(
    ['src-shared/**'],
    ['**/src-worker/**', '**/src-main/**', '**/src-renderer/**', 'electron', ...node, ...windowLibraries],
    'src-shared is the vocabulary: it knows no other layer, Node or Vue.',
  ),
  layer(
    ['src-worker/**'],
    ['**/src-main/**', '**/src-renderer/**', 'electron', ...windowLibraries],
    'src-worker may import src-shared only.',
  ),
  layer(
    ['src-worker/methods/**'],
    [
      '**/src-main/**',
      '**/src-renderer/**',
      '**/formats/**',
      '**/simulation/**',
      '**/metrics/**',
      '**/simd/**',
      ...node,
    ],
    'A method knows the backend interface, and nothing of threads, files or the truth.',
  ),
  layer(['src-main/**'], ['**/src-renderer/**', ...windowLibraries], 'src-main may not import the window.'),
)
