import fs from 'node:fs';
import path from 'node:path';

const DEFAULT_NAMES = ['nocode.config.json', 'nocode.config.yaml', 'nocode.config.yml'];

/** The absolute path of NOCODE_CONFIG_PATH, whether or not it exists, or else of the first default name that does. */
export function findConfigFile(): string | undefined {
  const named = process.env.NOCODE_CONFIG_PATH || DEFAULT_NAMES.find((name) => fs.existsSync(name));
  if (named === undefined) return undefined;
  try {
    return path.resolve(named);
  } catch {
    // The working directory has been deleted. Loading then reports that the file is missing.
    return named;
  }
}
