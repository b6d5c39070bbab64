import type { LibraryConfig } from '../input';
import { type ConfigLocation, quote } from '../location';
import type { LibraryEntry } from '../types';
import { validate } from './validate';

/** Gives one entry for each name. Entries with the same name add up. */
export function compileLibraries(
  list: ReadonlyArray<string | LibraryConfig>,
  location: ConfigLocation,
): LibraryEntry[] {
  const entries = new Map<string, LibraryEntry>();
  for (const [index, item] of list.entries()) {
    const entry = compileLibrary(item, location.at(index).startItem('The entry is left out.'));
    if (!entry) continue;
    const earlier = entries.get(entry.name);
    entries.set(entry.name, {
      name: entry.name,
      options: { ...earlier?.options, ...entry.options },
      ignorePaths: [...(earlier?.ignorePaths ?? []), ...(entry.ignorePaths ?? [])],
    });
  }
  return [...entries.values()];
}

function compileLibrary(item: string | LibraryConfig, location: ConfigLocation): LibraryEntry | undefined {
  if (!validate('library', item, location)) return undefined;
  if (typeof item === 'string') return { name: item };
  const { name, options, ignorePaths } = item;
  if (options && name === 'auto') {
    const remedy = 'Give them to one library, as in { "name": "pg", "options": { … } }. The key is ignored.';
    location.at('options').warn('"auto" takes no options', remedy);
    return { name, ignorePaths };
  }
  if (ignorePaths && name !== 'http' && name !== 'auto') {
    const remedy = 'Move it to { "name": "http", "ignorePaths": [ … ] }, which covers every framework.';
    location.at('ignorePaths').warn(`"ignorePaths" has no effect on ${quote(name)}`, remedy);
    return { name, options };
  }
  // The config's objects have no prototype, and an instrumentation may expect one.
  return { name, options: options && JSON.parse(JSON.stringify(options)), ignorePaths };
}
