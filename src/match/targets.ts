// Maps a file to the rules that apply to it.
import path from 'node:path';
import type satisfies from 'semver/functions/satisfies';
import { memoize } from '../base/memoize';
import type { Rule, Target } from '../config/types';
import type { Selector } from '../analyze/choose';
import { compilePattern } from '../analyze/names';
import { inNodeModules } from './disk';
import { type Package, entryFiles, locatePackage, packageJsonIn, packageOf, splitSpecifier } from './packages';
import { type PathMatcher, compilePath } from './path-matcher';
import { typeScriptSourceOf } from './source-maps';

/** The part of a definition that selects code. It is plain data, so that it can be sent to the loader thread. */
export interface DefinitionTarget {
  readonly target: Target;
  readonly rules: ReadonlyArray<Pick<Rule, 'methodName' | 'file' | 'internal'>>;
}

/** A rule, as it applies to one file. */
export interface Selection<A extends DefinitionTarget = DefinitionTarget> extends Selector {
  readonly definition: A;
  readonly rule: A['rules'][number];
  /** The rule's index among all rules, in the order of the config. */
  readonly order: number;
  /** The file as the rule names it: for compiled TypeScript, its source. */
  readonly named: string;
  /** Whether the file was matched by a glob, and not named in full. */
  readonly byGlob: boolean;
  readonly package: Package | undefined;
}

/** One installed copy of a package, paired with a definition that names the package. */
export interface InstalledPackage<A extends DefinitionTarget = DefinitionTarget> {
  readonly definition: A;
  readonly package: Package;
  readonly version: string | undefined;
  readonly isSupported: boolean;
  /** For each rule of the definition, the files that it applies to. */
  readonly matchers: readonly PathMatcher[];
}

export interface Targets<A extends DefinitionTarget = DefinitionTarget> {
  readonly definitions: readonly A[];
  /** The folders from which packages are looked for. */
  readonly searchDirs: readonly string[];
  readonly paths: ReadonlyMap<A, PathMatcher>;
  /** For a built-in, `file` is `node:` and its name. */
  select(file: string): ReadonlyArray<Selection<A>>;
  /** One entry for each definition that names the package of `file`. */
  installedPackagesFor(file: string): ReadonlyArray<InstalledPackage<A>>;
  /** The copy of the definition's package that the app itself resolves. */
  locate(definition: A): InstalledPackage<A> | undefined;
}

/** The name of the built-in that `rule` applies to: `fs` with the file `promises` is `fs/promises`. */
export function builtinNameOf(name: string, { file }: DefinitionTarget['rules'][number]): string {
  const inside = file?.replace(/^node:|\.js$/g, '');
  return inside === undefined || inside === name || inside.startsWith(`${name}/`)
    ? (inside ?? name)
    : `${name}/${inside}`;
}

function fileMatcher(name: string, { name: packageName, root }: Package): PathMatcher {
  const asWritten = compilePath(name.replace(/^\/+/, ''), [root]);
  const hasPrefix = name.startsWith(`${packageName}/`) && (asWritten.isGlob || [...asWritten.files()].length === 0);
  return hasPrefix ? compilePath(name.slice(packageName.length + 1), [root]) : asWritten;
}

function toInstalledPackage<A extends DefinitionTarget>(
  definition: A,
  versions: readonly string[],
  subpath: string,
  owner: Package,
): InstalledPackage<A> {
  const version = packageJsonIn(owner.root)?.version;
  const inRange = (range: string): boolean =>
    range === '*' || (require('semver/functions/satisfies') as typeof satisfies)(version ?? '', range);
  const entries = entryFiles(owner.root, subpath);
  const entry: PathMatcher = {
    isGlob: false,
    mayBeTypeScript: false,
    matches: (file) => entries.includes(file),
    files: () => entries,
  };
  const matchers = definition.rules.map(({ file }) => (file === undefined ? entry : fileMatcher(file, owner)));
  return { definition, package: owner, version, isSupported: versions.some(inRange), matchers };
}

export function makeTargets<A extends DefinitionTarget>(
  definitions: readonly A[],
  searchDirs: readonly string[],
): Targets<A> {
  const rules = definitions.flatMap((definition) => definition.rules);
  const ownRules = new Set(
    definitions.flatMap(({ target, rules }) => rules.filter(({ internal }) => internal || target.kind === 'path')),
  );
  const facts = new Map(
    rules.map((rule, order) => [rule, { order, pattern: compilePattern(rule.methodName, ownRules.has(rule)) }]),
  );
  const paths = new Map<A, PathMatcher>();
  const packages = definitions.flatMap((definition) => {
    const { target } = definition;
    if (target.kind === 'path') paths.set(definition, compilePath(target.path, target.bases));
    if (target.kind !== 'package') return [];
    const { name, subpath } = splitSpecifier(target.name);
    const root = searchDirs.map((home) => locatePackage(name, home)).find(Boolean);
    return [
      {
        definition,
        name,
        root,
        installedAt: memoize((at) => toInstalledPackage(definition, target.versions, subpath, { name, root: at })),
      },
    ];
  });

  function installedPackagesFor(file: string): Array<InstalledPackage<A>> {
    const owner = packages.length > 0 ? packageOf(file) : undefined;
    // A linked package may have another name than its link.
    const named = owner ? packages.filter(({ name, root }) => name === owner.name || root === owner.root) : [];
    return named.map(({ installedAt }) => installedAt((owner as Package).root));
  }

  function namedAs(file: string, { target }: A, matcher: PathMatcher): string | undefined {
    const mayBeCompiled =
      matcher.mayBeTypeScript && (!inNodeModules(file) || ('path' in target && inNodeModules(target.path)));
    return [mayBeCompiled ? typeScriptSourceOf(file) : undefined, file].find(
      (name) => name !== undefined && matcher.matches(name),
    );
  }

  const select = memoize((file) => {
    const found: Array<Selection<A>> = [];
    const add = (
      definition: A,
      rule: A['rules'][number],
      rest: Pick<Selection, 'own' | 'named' | 'byGlob' | 'package'>,
    ): number =>
      found.push({ definition, rule, ...(facts.get(rule) as Pick<Selection, 'order' | 'pattern'>), ...rest });

    if (!path.isAbsolute(file)) {
      for (const definition of definitions) {
        const { target } = definition;
        const about = definition.rules.filter(
          (rule) => target.kind === 'builtin' && file === `node:${builtinNameOf(target.name, rule)}`,
        );
        for (const rule of about) add(definition, rule, { own: false, named: file, byGlob: false, package: undefined });
      }
      return found;
    }
    for (const [definition, matcher] of paths) {
      const named = namedAs(file, definition, matcher);
      if (named === undefined) continue;
      for (const rule of definition.rules)
        add(definition, rule, { own: true, named, byGlob: matcher.isGlob, package: undefined });
    }
    for (const { definition, matchers, isSupported, package: owner } of installedPackagesFor(file)) {
      definition.rules.forEach((rule, index) => {
        const { matches, isGlob } = matchers[index] as PathMatcher;
        if (isSupported && matches(file))
          add(definition, rule, { own: rule.internal, named: file, byGlob: isGlob, package: owner });
      });
    }
    return found;
  });

  return {
    definitions,
    searchDirs,
    paths,
    select,
    installedPackagesFor,
    locate(definition) {
      const { root, installedAt } = packages.find((entry) => entry.definition === definition) ?? {};
      return root === undefined ? undefined : installedAt?.(root);
    },
  };
}
