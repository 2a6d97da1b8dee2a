// The fragment of the window's address names the open project and, at first, the server's token.

const fragment = (): URLSearchParams => new URLSearchParams(location.hash.slice(1))

export function projectInAddress(): string | undefined {
  return fragment().get('project') ?? undefined
}

export function showInAddress(projectId: string | undefined): void {
  history.replaceState(null, '', projectId ? `#project=${projectId}` : location.pathname)
}

/** Moves a token from the address, where a screenshot would show it, to the storage of this tab. */
export function launchToken(): string {
  const given = fragment().get('token')
  if (given) {
    sessionStorage.setItem('token', given)
    showInAddress(projectInAddress())
  }
  return sessionStorage.getItem('token') ?? ''
}
