import fs from 'node:fs';

// Taken now, because the app may stub them while we watch the file.
const { closeSync, openSync, readSync, statSync } = fs;

const MOST_BYTES = 2 ** 20;

/** The bytes of a file, or why they cannot be had. */
export type Content = Buffer | { readonly what: string; readonly remedy: string };

const NAME_A_FILE = 'Set NOCODE_CONFIG_PATH to the absolute path of a config file.';
const TOO_LARGE = { what: 'The config file is larger than 1 MiB', remedy: 'Shorten it with globs and wildcards.' };

export function readContent(file: string): Content {
  try {
    const stats = statSync(file);
    if (stats.isDirectory()) return { what: 'The config is a folder', remedy: NAME_A_FILE };
    // Reading a pipe or a device could block, or take what the app means to read.
    if (!stats.isFile()) return { what: 'The config is not a regular file', remedy: NAME_A_FILE };
    return stats.size > MOST_BYTES ? TOO_LARGE : readStart(file, stats.size);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') {
      return { what: 'The config file does not exist', remedy: 'Create it, or correct NOCODE_CONFIG_PATH.' };
    }
    return { what: `The config file cannot be read: ${code}`, remedy: "Check that the app's user may read it." };
  }
}

/** At most `size` bytes, however the file has changed since it was measured. */
function readStart(file: string, size: number): Buffer {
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
