// What a file has to trace, read from its source with the preload's own code. None of it is run.
import type { AnyNode } from 'acorn';
import { reasonOf } from '../../base/warn';
import { SOURCE_FILE, readText } from '../../hooks/match/disk';
import { resolveImport } from '../../hooks/match/resolve-import';
import { renamedBy } from '../../hooks/match/routes';
import { positionsIn } from '../../source/lines';
import type { FunctionName } from '../../source/names';
import { type Outline, outlineOf } from '../../source/outline';
import type { Link, Thing } from '../../source/survey/things';
import { parseSource } from './parse-source';

export interface Item {
  /** `unknown` is what only a run can tell. */
  readonly kind: 'function' | 'class' | 'object' | 'unknown';
  readonly names: readonly FunctionName[];
  readonly file: string;
  readonly line: number | undefined;
  readonly params: readonly string[];
  /** It may have members that the source does not show. */
  readonly isOpen: boolean;
}

export interface Inventory {
  readonly items: readonly Item[];
  /** Whether there may be exports that the source does not show. */
  readonly isOpen: boolean;
  /** Why the file could not be read. */
  readonly failure?: string;
}

function paramText(node: AnyNode): string {
  switch (node.type) {
    case 'Identifier':
      return node.name;
    case 'AssignmentPattern':
      return paramText(node.left);
    case 'RestElement':
      return `...${paramText(node.argument)}`;
    case 'Property':
      return node.key.type === 'Identifier' && !node.computed ? node.key.name : paramText(node.value);
    case 'ObjectPattern':
      return `{ ${node.properties.map(paramText).join(', ')} }`;
    case 'ArrayPattern':
      return `[${node.elements.map((element) => (element ? paramText(element) : '')).join(', ')}]`;
    default:
      return '?';
  }
}

/** The function in `catchErrors(async () => {})`. Such a call all but surely gives a function, unlike `items.map(…)`. */
function wrappedFunction(node: AnyNode): AnyNode | undefined {
  if (node.type !== 'CallExpression' || node.callee.type !== 'Identifier') return undefined;
  const [first] = node.arguments;
  return first && 'params' in first && !/^(set|create|queue)[A-Z]/.test(node.callee.name) ? first : undefined;
}

/** Whether a CommonJS file fills its exports where the outline does not look, as UMD wrappers and loops do. */
function hidesExports({ exportNames, named }: Outline, text: string): boolean {
  if (/\bexports\s*\[|\(exports,\s*[a-z]|\btypeof (exports|module)\b/.test(text)) return true;
  const showsAny = exportNames.length > 0 || [...named.values()].flat().some(({ exported }) => exported);
  return !showsAny && /\bexports\b/.test(text);
}

function itemOf(thing: Thing, names: readonly FunctionName[], file: string, line: number): Item {
  const wrapped = thing.kind === 'value' ? wrappedFunction(thing.node) : undefined;
  const node = wrapped ?? thing.node;
  const kind = thing.kind !== 'value' ? thing.kind : wrapped ? 'function' : 'unknown';
  // TypeScript's `this` parameter is no argument.
  const params = 'params' in node ? node.params.map(paramText).filter((name) => name !== 'this') : [];
  return { kind, names, file, line, params, isOpen: thing.kind === 'value' || thing.isOpen === true };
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
  const items = [...outline.named].flatMap(([thing, names]) => {
    const item = itemOf(thing, names, file, positionOf(thing.at).line);
    const { link } = thing;
    if (!link) return [item];
    const followed = names
      .filter(({ exported }) => exported && followsExports)
      .map((name) => ({ name, ...behind(link, file, name.segments) }));
    const isSettled = (name: FunctionName): boolean =>
      followed.some((entry) => entry.name === name && entry.items.length > 0 && !entry.isOpen);
    // An import of an ES module cannot be wrapped in the file that imports it.
    const unsettled = names.filter((name) => !isSettled(name) && (thing.binding !== undefined || name.exported));
    return [...followed.flatMap((entry) => entry.items), { ...item, names: unsettled }];
  });
  const stars = outline.stars.map((specifier) =>
    followsExports ? behind({ specifier, imported: undefined }, file, [], outline.exportNames) : UNKNOWN,
  );
  return {
    items: [...items, ...stars.flatMap((star) => star.items)],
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
      known.set(
        key,
        take(
          outlineOf(parseSource(text, file), () => true),
          file,
          text,
          followsExports,
        ),
      );
    } catch (error) {
      known.set(key, { ...UNKNOWN, failure: reasonOf(error) });
    }
  }
  return known.get(key) as Inventory;
}
