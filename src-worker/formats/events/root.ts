// The trees of a ROOT file, through jsroot.
import { InputError } from '../../../src-shared/errors'
import { readBytes, statOf } from '../bytes/files'

export type Row = Record<string, number | string>

export interface Tree {
  name: string
  branches: string[]
  /** The row is reused. */
  read(branches: string[], take: (row: Row) => void, most?: number): Promise<void>
}

interface StoredTree {
  fEntries: number
  fBranches: { arr: { fName: string }[] }
}

export const isRoot = (head: Buffer): boolean => head.length > 20 && head.toString('latin1', 0, 5) === 'root\0'

export async function treesIn(path: string): Promise<Tree[]> {
  const [{ FileProxy, openFile }, { TSelector, treeProcess }] = await Promise.all([
    import('jsroot/io'),
    import('jsroot/tree'),
  ])
  const { size } = statOf(path)
  const damaged = (cause?: unknown): InputError =>
    cause instanceof InputError
      ? cause
      : new InputError(
          `${path} is a damaged ROOT file. Was the copy cut short, or the simulation stopped before it closed the file?`,
          { cause },
        )
  const head = readBytes(path, 0, 20)
  // Files over 2 GB have a version above a million, and offsets of 64 bits.
  if ((head.readInt32BE(4) > 1e6 ? Number(head.readBigInt64BE(12)) : head.readInt32BE(12)) > size) throw damaged()
  const proxy = Object.assign(new FileProxy(), {
    openFile: async () => true,
    getFileName: () => 'events.root',
    getFileSize: () => size,
    readBuffer: async (at: number, length: number) =>
      new DataView(readBytes(path, at, Math.min(length, size - at)).buffer),
  })

  function treeOf(name: string, tree: StoredTree): Tree {
    async function read(branches: string[], take: (row: Row) => void, most = Infinity): Promise<void> {
      const [selector, wanted] = [new TSelector(), Math.min(most, tree.fEntries)]
      let rows = 0
      let failure: unknown
      for (const branch of branches) selector.addBranch(branch, branch)
      selector.Process = () => {
        try {
          if (failure === undefined) take(selector.tgtobj)
          rows++
        } catch (error) {
          failure = error
          selector.Abort()
        }
      }
      if (wanted > 0)
        await treeProcess(tree, selector, { numentries: wanted }).catch(
          (error: unknown) => (failure ??= damaged(error)),
        )
      if (failure !== undefined || rows < wanted) throw failure ?? damaged()
    }
    return { name, branches: tree.fBranches.arr.map(({ fName }) => fName), read }
  }
  try {
    const file = await openFile(proxy)
    if (!file) throw damaged()
    // A tree is listed once for each time that it was saved, and its bare name is the last.
    const names = new Set(
      file.fKeys.filter(({ fClassName }) => /^T(Tree|Ntuple)/.test(fClassName)).map(({ fName }) => fName),
    )
    const trees: Tree[] = []
    for (const name of names) trees.push(treeOf(name, (await file.readObject(name)) as StoredTree))
    return trees
  } catch (error) {
    throw damaged(error)
  }
}
