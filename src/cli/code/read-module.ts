// Finds what a file declares, with the analysis that the preload uses. None of the file's code runs.
import { readText } from '../../base/files';
import { reasonOf } from '../../base/warn';
import { SOURCE_FILE } from '../../match/disk';
import { resolveImport } from '../../match/resolve-import';
import { renamedBy } from '../../match/export-routes';
import { positionsIn } from '../../analyze/lines';
import type { FunctionName } from '../../analyze/names';
import { type Outline, outlineOf } from '../../analyze/outline';
import type { Link, StaticValue } from '../../analyze/scan/static-values';
import { readBundledSource } from './bundled-sources';
import { withInherited } from './inheritance';
import { type Declaration, type ModuleInfo, toDeclaration } from './declaration';
import { parseSource } from '../../analyze/parse-source';

/** Whether a CommonJS file sets exports in a way that the outline misses, as UMD wrappers and loops do. */
function hidesExports({ exportNames, named }: Outline, text: string): boolean {
  if (/\bexports\s*\[|\(exports,\s*[a-z]|\btypeof (exports|module)\b/.test(text)) return true;
  const showsAny = exportNames.length > 0 || [...named.values()].flat().some(({ exported }) => exported);
  return !showsAny && /\bexports\b/.test(text);
}

/** The classes whose prototypes are replaced, passed to a function or indexed, and so may get more methods. */
function classesWithDynamicPrototype(text: string): Set<string | undefined> {
  const uses = /\b([\w$]+)\.prototype\b(?!\s*(?:\.|,\s*['"]))|(?:inherits|extends)\w*\(\s*([\w$]+)/g;
  return new Set([...text.matchAll(uses)].map(([, owner, subclass]) => owner ?? subclass));
}

/** What a CommonJS file exports from a factory function, as in `var _ = create(); host.exports = _`. */
function factoryExportsOf({ variables }: Outline, text: string): Array<readonly [StaticValue, FunctionName]> {
  const resultsOf = (factory: string): StaticValue[] =>
    variables.get(factory)?.flatMap(({ inner }) => inner?.().returned ?? []) ?? [];
  const madeFor = (variable: string): StaticValue[] =>
    (variables.get(variable) ?? []).flatMap(({ node }) =>
      node.type === 'CallExpression' && node.callee.type === 'Identifier' ? resultsOf(node.callee.name) : [],
    );
  // A UMD wrapper has a name of its own for `module`, so the outline does not show this assignment.
  const assignments = text.matchAll(/[mM]odule\.exports\s*=\s*([\w$]+)(\([^()]*\))?\s*(?:[;)]|$)/gm);
  return [...assignments]
    .flatMap(([, name = '', call]) => (call ? resultsOf(name) : madeFor(name)))
    .flatMap(({ members }) => [...members].filter(([key]) => key !== 'prototype'))
    .flatMap(([key, values]) => values.slice(-1).map((value) => [value, { segments: [key], exported: true }] as const));
}

const UNKNOWN: ModuleInfo = { declarations: [], isOpen: true };

/** The exports of an imported module, renamed so that their names start with `as`. */
function readImport(
  { specifier, imported }: Link,
  importer: string,
  as: readonly string[],
  hidden: readonly string[] = [],
): ModuleInfo {
  const [file] = resolveImport(specifier, importer);
  const { declarations, isOpen } = file !== undefined && SOURCE_FILE.test(file) ? readModule(file) : UNKNOWN;
  // All of a CommonJS module is its default export as well.
  const locals = imported === undefined && as.length > 0 ? ['default', undefined] : [imported];
  const rename = (name: FunctionName): FunctionName[] =>
    locals.flatMap((local) => renamedBy({ via: importer, local, as, hidden: [...hidden, 'default'] }, name));
  return {
    declarations: declarations
      .map((declaration) => ({ ...declaration, names: declaration.names.flatMap(rename) }))
      .filter(({ names }) => names.length > 0),
    isOpen,
  };
}

function describeModule(outline: Outline, file: string, text: string, followsExports: boolean): ModuleInfo {
  const positionOf = positionsIn(text);
  const dynamicClasses = classesWithDynamicPrototype(text);
  const declarationFor = (value: StaticValue, names: readonly FunctionName[]): Declaration => {
    const declaration = toDeclaration(value, names, file, positionOf(value.at).line);
    return names.some(({ segments }) => dynamicClasses.has(segments.at(-1)))
      ? { ...declaration, isOpen: true }
      : declaration;
  };
  const declarations = [...outline.named].flatMap(([value, names]) => {
    const declaration = declarationFor(value, names);
    const { link } = value;
    if (!link) return [declaration];
    const followed = names
      .filter(({ exported }) => exported && followsExports)
      .map((name) => ({ name, ...readImport(link, file, name.segments) }));
    const isResolved = (name: FunctionName): boolean =>
      followed.some((entry) => entry.name === name && entry.declarations.length > 0 && !entry.isOpen);
    // An import of an ES module cannot be wrapped in the file that imports it.
    const unresolved = names.filter((name) => !isResolved(name) && (value.binding !== undefined || name.exported));
    return [...followed.flatMap((entry) => entry.declarations), { ...declaration, names: unresolved }];
  });
  const stars = outline.stars.map((specifier) =>
    followsExports ? readImport({ specifier, imported: undefined }, file, [], outline.exportNames) : UNKNOWN,
  );
  const fromFactory = factoryExportsOf(outline, text).map(([value, name]) => declarationFor(value, [name]));
  const follow = (link: Link, as: readonly string[]): readonly Declaration[] =>
    followsExports ? readImport(link, file, as).declarations : [];
  return {
    declarations: [
      ...withInherited(declarations, outline, file, follow),
      ...fromFactory,
      ...stars.flatMap((star) => star.declarations),
    ],
    isOpen: outline.hasOpenExports || hidesExports(outline, text) || stars.some(({ isOpen }) => isOpen),
  };
}

const cache = new Map<string, ModuleInfo>();

/** With `followsExports`, the result includes what the file re-exports. */
export function readModule(file: string, followsExports = true): ModuleInfo {
  const key = `${followsExports} ${file}`;
  if (!cache.has(key)) {
    // A cycle of re-exports ends at this empty entry.
    cache.set(key, { declarations: [], isOpen: false });
    try {
      const text = readText(file) ?? readBundledSource(file);
      if (text === undefined) throw new Error('it cannot be read');
      cache.set(key, describeModule(outlineOf(parseSource(text, file)), file, text, followsExports));
    } catch (error) {
      cache.set(key, { ...UNKNOWN, failure: reasonOf(error) });
    }
  }
  return cache.get(key) as ModuleInfo;
}
