// Follows re-exports, so that a function is wrapped where it is declared, under the name that a rule has for it.
import { memoize } from '../base/memoize';
import { sees } from '../analyze/choose';
import { type FunctionName, PROTOTYPE, matchName, nextSegments } from '../analyze/names';
import type { Outline } from '../analyze/outline';
import { indexOf } from '../analyze/pattern-index';
import { resolveImport } from './resolve-import';
import type { Targets } from './targets';

/** The file `via` re-exports the export `local` under the name `as`. Without `local`, it re-exports all but `hidden`. */
export interface ExportRoute {
  readonly via: string;
  readonly local: string | undefined;
  readonly as: readonly string[];
  readonly hidden: readonly string[];
}

/** Reads the re-exports of a file on disk. It skips parsing unless `mentions` finds a wanted name in the text. */
export type ReadOutline = (file: string, mentions: (text: string) => boolean) => Outline | undefined;

export interface ExportRoutes {
  to(file: string): readonly ExportRoute[];
  /** Whether `text`, the content of `file`, may declare or re-export a name that a route leads to. */
  wants(file: string, text: string): boolean;
  /** `name`, and the names under which other files re-export it. */
  namesFor(file: string, name: FunctionName): FunctionName[];
  /** Follows the re-exports of `file`, on disk unless its outline is given. */
  follow(file: string, outline?: Outline, resolve?: typeof resolveImport): void;
  /** Follows the re-exports of all files that rules name. Call it first, because `file` may load before they do. */
  prepare(file: string): void;
}

/** The re-exports of a file, with their specifiers resolved. */
interface Reexports {
  readonly exportNames: readonly string[];
  readonly stars: readonly string[];
  readonly links: ReadonlyArray<{ files: string[]; imported: string | undefined; names: FunctionName[] }>;
}

function reexportsOf(file: string, { exportNames, stars, named }: Outline, resolveFrom = resolveImport): Reexports {
  const resolve = memoize((specifier) => resolveFrom(specifier, file));
  const links = [...named].flatMap(([{ link, binding }, all]) => {
    const names = all.filter(({ exported }) => exported);
    // A value with a binding is wrapped in this file. An import cannot be, so it is followed to its declaration.
    return link && !binding && names.length > 0
      ? [{ files: resolve(link.specifier), imported: link.imported, names }]
      : [];
  });
  return { exportNames, stars: stars.flatMap(resolve), links };
}

const MAX_ROUTES = 32;

/** The name under which this route re-exports `name`, if it does. */
export function renamedBy({ via, local, as, hidden }: ExportRoute, name: FunctionName): FunctionName[] {
  const [first = '', ...rest] = name.segments;
  if (!name.exported || (local === undefined ? hidden.includes(first) : first !== local)) return [];
  const segments = [...as, ...(local === undefined ? name.segments : rest)];
  if (segments[0] === PROTOTYPE) return [];
  const literal = name.literal?.map((place) => place + segments.length - name.segments.length);
  return [{ segments, exported: true, literal, via }];
}

export function makeExportRoutes(targets: Targets, readOutline: ReadOutline): ExportRoutes {
  const routes = new Map<string, ExportRoute[]>();
  const reexports = new Map<string, Reexports>();
  const prepared = new Set<unknown>();
  const to = (file: string): ExportRoute[] => routes.get(file) ?? [];

  /** What a package's CommonJS build exports, its ES build may have as members of `default`. A named export wins. */
  function asMemberOfDefault(via: string, name: FunctionName): FunctionName[] {
    const [first, member = ''] = name.segments;
    if (first !== 'default' || targets.select(via).every(({ own }) => own)) return [];
    return reexports.get(via)?.exportNames.includes(member)
      ? []
      : renamedBy({ via, local: first, as: [], hidden: [] }, name);
  }

  function namesFor(file: string, name: FunctionName): FunctionName[] {
    const names = [name, ...to(file).flatMap((route) => renamedBy(route, name))];
    return [...names, ...names.flatMap((each) => asMemberOfDefault(each.via ?? file, each))];
  }

  /** Wildcards under a glob ignore re-exports, because they match each function in the file that declares it. */
  const selectorsOf = memoize((via) =>
    targets.select(via).filter(({ byGlob, pattern }) => !(byGlob && pattern.isWildcard)),
  );

  const isWanted = (name: FunctionName, via: string): boolean =>
    [...indexOf(selectorsOf(via)).matching(name), ...indexOf(selectorsOf(via)).reaching(name)].some(
      (selector) =>
        sees(selector, name) &&
        (matchName(selector.pattern, name) ?? nextSegments(selector.pattern, name)[0]) !== undefined,
    );

  function wants(file: string, text: string): boolean {
    return to(file).some(({ via, local, as }) => {
      if (local !== undefined && text.includes(local)) return true;
      if (/\bexport\s*\*|\bmodule\.exports\b|[eE]xport_?[sS]tar/.test(text)) return true;
      const segments =
        local === undefined ? selectorsOf(via).flatMap(({ pattern }) => nextSegments(pattern, { segments: as })) : [];
      return segments.some((segment) => typeof segment !== 'string' || text.includes(segment));
    });
  }

  function add(files: readonly string[], route: ExportRoute): void {
    for (const file of files) {
      const known = to(file);
      const isSame = ({ via, local, as }: ExportRoute): boolean =>
        via === route.via && local === route.local && as.join() === route.as.join();
      if (file === route.via || known.length >= MAX_ROUTES || known.some(isSame)) continue;
      routes.set(file, [...known, route]);
      follow(file);
    }
  }

  function follow(file: string, given?: Outline, resolve?: typeof resolveImport): void {
    const isNamed = selectorsOf(file).length > 0;
    const outline =
      given ?? (reexports.has(file) ? undefined : readOutline(file, (text) => isNamed || wants(file, text)));
    if (outline) reexports.set(file, reexportsOf(file, outline, resolve));
    const { links = [], stars = [], exportNames = [] } = reexports.get(file) ?? {};
    for (const { files, imported, names } of links) {
      for (const name of names.flatMap((own) => namesFor(file, own))) {
        const via = name.via ?? file;
        if (isWanted(name, via)) add(files, { via, local: imported, as: name.segments, hidden: [] });
      }
    }
    const own: ExportRoute[] = isNamed ? [{ via: file, local: undefined, as: [], hidden: [] }] : [];
    for (const route of stars.length > 0 ? [...own, ...to(file)] : []) {
      const hidden = [...route.hidden, ...exportNames, 'default'];
      if (route.local === undefined || !hidden.includes(route.local)) add(stars, { ...route, hidden });
    }
  }

  function prepare(file: string): void {
    const installed = targets.installedPackagesFor(file).filter(({ isSupported }) => isSupported);
    for (const matcher of [...targets.paths.values(), ...installed.flatMap(({ matchers }) => matchers)]) {
      if (matcher.isGlob || prepared.has(matcher)) continue;
      prepared.add(matcher);
      for (const named of matcher.files()) follow(named);
    }
  }

  return { to, wants, namesFor, follow, prepare };
}
