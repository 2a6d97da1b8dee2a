/** Node and the window both have it. */
declare const TextDecoder: new (encoding: string) => {
  decode(bytes: Uint8Array, options?: { stream: boolean }): string
}

export const MAX_TEXT_BYTES = 4_000_000

/** UTF-16 shows in its byte-order mark or, since headers start in ASCII, in a zero beside the first character. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be'
  return 'utf-8'
}

/** Text with plain line ends, spaces and minus signs, and no byte-order mark. What is not Unicode is Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes)
  let text = new TextDecoder(encoding).decode(bytes, { stream: true })
  const marked = encoding !== 'utf-8' || bytes[0] === 0xef
  if (!marked && text.includes('\ufffd')) text = new TextDecoder('windows-1252').decode(bytes)
  return text
    .replace(/\r{1,2}\n|\r/g, '\n')
    .replace(/[\ufeff\u200b]/g, '')
    .replace(/[\u00a0\u202f]/g, ' ')
    .replace(/\u2212/g, '-')
}
