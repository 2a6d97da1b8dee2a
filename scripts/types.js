// Writes the library's type declarations into out/types.
import { rmSync } from 'node:fs'
import ts from 'typescript'

export function writeTypes() {
  rmSync('out/types', { recursive: true, force: true })
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile)
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, '.')
  const output = {
    noEmit: false,
    noCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
    rootDir: '.',
    outDir: 'out/types',
  }
  // Node's own resolution, which users' compilers follow, wants the endings that the source leaves out.
  const { diagnostics } = ts
    .createProgram(['src-main/library/index.ts'], { ...options, ...output })
    .emit(undefined, (path, text) =>
      ts.sys.writeFile(path, text.replace(/((?:from |import\()(['"])\.[^'"]*)\2/g, '$1.js$2')),
    )
  if (diagnostics.length > 0) throw new Error(ts.flattenDiagnosticMessageText(diagnostics[0].messageText, '\n'))
}
