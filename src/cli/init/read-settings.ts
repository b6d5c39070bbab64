import fs from 'node:fs';
import { parse } from 'jsonc-parser';

/** What can be read of a JSON file with comments. One that is missing or broken tells nothing, and that will do. */
export function readSettings<Settings extends object>(file: string): Partial<Settings> {
  try {
    return Object(parse(fs.readFileSync(file, 'utf8').replace(/^\ufeff/, '')));
  } catch {
    return {};
  }
}
