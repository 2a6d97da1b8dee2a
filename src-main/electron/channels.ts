/** All that passes between the preload and the main process. */
export const CHANNELS = { choose: 'mlaas:choose', dropped: 'mlaas:dropped', command: 'mlaas:command' } as const

/** The line on standard output that tells the launcher that the window is up. */
export const STARTED = 'MLAAS Workstation is open.'
