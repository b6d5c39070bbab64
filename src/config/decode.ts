import type { Site } from './site';

/** What a decoder puts in place of bytes that it cannot read. */
export const UNREADABLE = '\uFFFD';

/** The text of a file in UTF-8 or UTF-16, with or without a byte-order mark, and with `\n` for every line end. */
export function decode(bytes: Buffer, site: Site): string | undefined {
  const text = rawText(bytes)
    .replace(/^\uFEFF+/, '')
    .replace(/\r\n?/g, '\n');
  if (text.includes('\0')) return site.error('The config file is not text in UTF-8 or UTF-16', 'Save it as UTF-8.');
  const unreadable = text.indexOf(UNREADABLE);
  if (unreadable >= 0) {
    const line = text.slice(0, unreadable).split('\n').length;
    site.warn(`Line ${line} has a character that is not valid UTF-8`, 'Save the file as UTF-8.');
  }
  return text;
}

function rawText(bytes: Buffer): string {
  // Without a mark, the zero byte of the first character tells: a config starts with an ASCII one.
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return bytes.toString('utf16le');
  if ((first === 0xfe && second === 0xff) || first === 0) {
    const pairs = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
    return pairs.swap16().toString('utf16le');
  }
  return bytes.toString('utf8');
}
