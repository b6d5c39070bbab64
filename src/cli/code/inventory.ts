// What a file has to trace, read from its source with the preload's own code. None of it is run.
import { reasonOf } from '../../base/warn';
import { SOURCE_FILE, readText } from '../../match/disk';
import { resolveImport } from '../../match/resolve-import';
import { renamedBy } from '../../match/export-routes';
import { positionsIn } from '../../analyze/lines';
import type { FunctionName } from '../../analyze/names';
import { type Outline, outlineOf } from '../../analyze/outline';
import type { Link, StaticValue } from '../../analyze/scan/static-values';
import { factoryExportsOf } from './factory-exports';
import { withInherited } from './inheritance';
import { type Item, itemOf } from './item';
import { parseSource } from '../../analyze/parse-source';

export interface Inventory {
  readonly items: readonly Item[];
  /** Whether there may be exports that the source does not show. */
  readonly isOpen: boolean;
  /** Why the file could not be read. */
  readonly failure?: string;
}

/** Whether a CommonJS file fills its exports where the outline does not look, as UMD wrappers and loops do. */
function hidesExports({ exportNames, named }: Outline, text: string): boolean {
  if (/\bexports\s*\[|\(exports,\s*[a-z]|\btypeof (exports|module)\b/.test(text)) return true;
  const showsAny = exportNames.length > 0 || [...named.values()].flat().some(({ exported }) => exported);
  return !showsAny && /\bexports\b/.test(text);
}

/** The classes whose prototypes are replaced, passed on or indexed. That often happens where the outline does not look. */
function filledInElsewhere(text: string): Set<string | undefined> {
  const uses = /\b([\w$]+)\.prototype\b(?!\s*(?:\.|,\s*['"]))|(?:inherits|extends)\w*\(\s*([\w$]+)/g;
  return new Set([...text.matchAll(uses)].map(([, owner, subclass]) => owner ?? subclass));
}

const UNKNOWN: Inventory = { items: [], isOpen: true };

/** The exports of the module behind `link`, under the names that they have as `as`. */
function behind(
  { specifier, imported }: Link,
  importer: string,
  as: readonly string[],
  hidden: readonly string[] = [],
): Inventory {
  const [file] = resolveImport(specifier, importer);
  const { items, isOpen } = file !== undefined && SOURCE_FILE.test(file) ? inventoryOf(file) : UNKNOWN;
  // All of a CommonJS module is its default export as well.
  const locals = imported === undefined && as.length > 0 ? ['default', undefined] : [imported];
  const rename = (name: FunctionName): FunctionName[] =>
    locals.flatMap((local) => renamedBy({ via: importer, local, as, hidden: [...hidden, 'default'] }, name));
  return {
    items: items
      .map((item) => ({ ...item, names: item.names.flatMap(rename) }))
      .filter(({ names }) => names.length > 0),
    isOpen,
  };
}

function take(outline: Outline, file: string, text: string, followsExports: boolean): Inventory {
  const positionOf = positionsIn(text);
  const filledIn = filledInElsewhere(text);
  const itemFor = (value: StaticValue, names: readonly FunctionName[]): Item => {
    const item = itemOf(value, names, file, positionOf(value.at).line);
    return names.some(({ segments }) => filledIn.has(segments.at(-1))) ? { ...item, isOpen: true } : item;
  };
  const items = [...outline.named].flatMap(([value, names]) => {
    const item = itemFor(value, names);
    const { link } = value;
    if (!link) return [item];
    const followed = names
      .filter(({ exported }) => exported && followsExports)
      .map((name) => ({ name, ...behind(link, file, name.segments) }));
    const isSettled = (name: FunctionName): boolean =>
      followed.some((entry) => entry.name === name && entry.items.length > 0 && !entry.isOpen);
    // An import of an ES module cannot be wrapped in the file that imports it.
    const unsettled = names.filter((name) => !isSettled(name) && (value.binding !== undefined || name.exported));
    return [...followed.flatMap((entry) => entry.items), { ...item, names: unsettled }];
  });
  const stars = outline.stars.map((specifier) =>
    followsExports ? behind({ specifier, imported: undefined }, file, [], outline.exportNames) : UNKNOWN,
  );
  const made = factoryExportsOf(outline, text).map(([value, name]) => itemFor(value, [name]));
  const follow = (link: Link, as: readonly string[]): readonly Item[] =>
    followsExports ? behind(link, file, as).items : [];
  return {
    items: [...withInherited(items, outline, file, follow), ...made, ...stars.flatMap((star) => star.items)],
    isOpen: outline.hasOpenExports || hidesExports(outline, text) || stars.some(({ isOpen }) => isOpen),
  };
}

const known = new Map<string, Inventory>();

/** With `followsExports`, what the file passes on from other files is among its items. */
export function inventoryOf(file: string, followsExports = true): Inventory {
  const key = `${followsExports} ${file}`;
  if (!known.has(key)) {
    // What a cycle of re-exports sees.
    known.set(key, { items: [], isOpen: false });
    try {
      const text = readText(file);
      if (text === undefined) throw new Error('it cannot be read');
      known.set(key, take(outlineOf(parseSource(text, file)), file, text, followsExports));
    } catch (error) {
      known.set(key, { ...UNKNOWN, failure: reasonOf(error) });
    }
  }
  return known.get(key) as Inventory;
}
