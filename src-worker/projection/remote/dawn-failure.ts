import { messageOf } from '../../../src-shared/errors'

/** Why the package "webgpu" did not load, and what helps. */
export function whyNotLoaded(error: unknown): string {
  if ((error as NodeJS.ErrnoException).code === 'ERR_MODULE_NOT_FOUND')
    return 'The optional package "webgpu" is not installed. Install again with npm\'s --include=optional.'
  const [, library, version] = /version .(GLIBC|GLIBCXX|CXXABI)_([\d.]+). not found/.exec(messageOf(error)) ?? []
  const cause =
    library === 'GLIBC'
      ? `needs glibc ${version}, which this system lacks, as RHEL 8 does. Use a container of a newer Linux`
      : library
        ? `needs a libstdc++ with ${library}_${version}, which this system lacks, as RHEL 8 and 9 do. Put a newer one on LD_LIBRARY_PATH`
        : `does not load on this system (${messageOf(error).split('\n')[0]})`
  return `The package "webgpu" ${cause}. The desktop app does not need it.`
}
