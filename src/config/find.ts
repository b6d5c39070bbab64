import fs from 'node:fs';
import path from 'node:path';

const DEFAULT_NAMES = ['nocode.config.json', 'nocode.config.yaml', 'nocode.config.yml'];

/** The absolute path in NOCODE_CONFIG_PATH, even if it does not exist, or else the first default file that exists. */
export function findConfigFile(folder = '.', named = process.env.NOCODE_CONFIG_PATH): string | undefined {
  const file = named || DEFAULT_NAMES.find((name) => fs.existsSync(path.join(folder, name)));
  if (file === undefined) return undefined;
  try {
    return path.resolve(folder, file);
  } catch {
    // The working directory has been deleted. Loading then reports that the file is missing.
    return file;
  }
}
