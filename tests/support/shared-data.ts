import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { afterAll, test } from 'vitest'

const root = resolve(import.meta.dirname, '../../../shared/data')

export const sharedPath = (...parts) => join(root, ...parts)

/** A `test` that skips with the reason where something is absent. Under .ci/run it fails instead. */
export function testNeeding(present, reason) {
  if (present) return test
  return (name) =>
    test(name, ({ skip }) => {
      if (process.env.MLAAS_REQUIRE_ALL) throw new Error(reason)
      skip(reason)
    })
}

export const sharedTest = testNeeding(existsSync(root), 'the test data in ../shared/data is absent')

/** Call at the top of a test file. The function it returns makes empty folders, which go when the file is done. */
export function scratchFolders() {
  const parent = mkdtempSync(join(tmpdir(), 'mlaas-test-'))
  afterAll(() => rmSync(parent, { recursive: true, force: true }))
  return () => mkdtempSync(join(parent, 'case-'))
}
