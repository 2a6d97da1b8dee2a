// An ESLint rule against import circles. Unlike eslint-plugin-import's, it counts imports of types too.
import { existsSync, readFileSync } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import ts from 'typescript'

const known = new Map()

function fileOf(from, name) {
  const path = resolve(dirname(from), name)
  return name.startsWith('.') && [`${path}.ts`, path].find((file) => /\.(ts|js|vue)$/.test(file) && existsSync(file))
}

function importsOf(file) {
  if (!known.has(file)) {
    const { importedFiles } = ts.preProcessFile(readFileSync(file, 'utf8'))
    known.set(file, importedFiles.map(({ fileName }) => fileOf(file, fileName)).filter(Boolean))
  }
  return known.get(file)
}

function wayTo(target, file, seen) {
  if (file === target) return [file]
  if (seen.has(file)) return undefined
  seen.add(file)
  for (const next of importsOf(file)) {
    const rest = wayTo(target, next, seen)
    if (rest) return [file, ...rest]
  }
}

export const noCircles = {
  create: (context) => ({
    'ImportDeclaration, ExportNamedDeclaration[source], ExportAllDeclaration'(node) {
      const first = fileOf(context.filename, node.source.value)
      const way = first && wayTo(context.filename, first, new Set())
      if (way) context.report({ node, message: `An import circle: ${way.map((file) => basename(file)).join(' > ')}.` })
    },
  }),
}
