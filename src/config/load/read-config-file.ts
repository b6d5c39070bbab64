import fs from 'node:fs';
import type { ConfigLocation } from '../location';
import { REPLACEMENT_CHARACTER } from '../raw-config';

// Captured at load, because the app may stub `fs` while we watch the file.
const { closeSync, openSync, readSync, statSync } = fs;

const MAX_FILE_BYTES = 2 ** 20;

/** The bytes of a file, or the reason that it cannot be read. */
export type FileContent = Buffer | { readonly what: string; readonly remedy: string };

const NOT_A_FILE_REMEDY = 'Set NOCODE_CONFIG_PATH to the absolute path of a config file.';
const TOO_LARGE = { what: 'The config file is larger than 1 MiB', remedy: 'Shorten it with globs and wildcards.' };

export function readConfigFile(file: string): FileContent {
  try {
    const stats = statSync(file);
    if (stats.isDirectory()) return { what: 'The config is a folder', remedy: NOT_A_FILE_REMEDY };
    // Reading a pipe or a device could block, or consume the app's input.
    if (!stats.isFile()) return { what: 'The config is not a regular file', remedy: NOT_A_FILE_REMEDY };
    return stats.size > MAX_FILE_BYTES ? TOO_LARGE : readBytes(file, stats.size);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') {
      return { what: 'The config file does not exist', remedy: 'Create it, or correct NOCODE_CONFIG_PATH.' };
    }
    return { what: `The config file cannot be read: ${code}`, remedy: "Check that the app's user may read it." };
  }
}

/** Reads at most `size` bytes, even if the file has grown since `stat`. */
function readBytes(file: string, size: number): Buffer {
  const descriptor = openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  try {
    const bytes = Buffer.allocUnsafeSlow(size);
    let filled = 0;
    while (filled < size) {
      const count = readSync(descriptor, bytes, filled, size - filled, filled);
      if (count === 0) break;
      filled += count;
    }
    return bytes.subarray(0, filled);
  } finally {
    closeSync(descriptor);
  }
}

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark, and normalizes line endings to `\n`. */
export function decodeText(bytes: Buffer, location: ConfigLocation): string | undefined {
  const text = decodeBytes(bytes)
    .replace(/^\uFEFF+/, '')
    .replace(/\r\n?/g, '\n');
  if (text.includes('\0')) return location.error('The config file is not text in UTF-8 or UTF-16', 'Save it as UTF-8.');
  const invalidAt = text.indexOf(REPLACEMENT_CHARACTER);
  if (invalidAt >= 0) {
    const line = text.slice(0, invalidAt).split('\n').length;
    location.warn(`Line ${line} has a character that is not valid UTF-8`, 'Save the file as UTF-8.');
  }
  return text;
}

function decodeBytes(bytes: Buffer): string {
  // A config starts with an ASCII character, so a zero byte gives away UTF-16 even without a byte-order mark.
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return bytes.toString('utf16le');
  if ((first === 0xfe && second === 0xff) || first === 0) {
    const pairs = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
    return pairs.swap16().toString('utf16le');
  }
  return bytes.toString('utf8');
}
