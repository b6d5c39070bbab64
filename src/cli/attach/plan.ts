// Decides which of the loaded files the rules are about, and reads their source here, so that the process need not.
import { isBuiltin } from 'node:module';
import { isExcludedBy, matchName } from '../../analyze/names';
import type { PlannedFile, SourceFunction } from '../../attach/protocol';
import { readText } from '../../base/files';
import type { Definition } from '../../config/types';
import { readSourceMap } from '../../match/source-maps';
import { type Selection, type Targets, builtinNameOf } from '../../match/targets';
import { originalOf } from '../../rewrite/compiled-from';
import type { Declaration } from '../code/declaration';
import { readModule } from '../code/read-module';

const LISTENER_REMOVAL = /\b(?:off|remove\w*Listener|unsubscribe)\((?:[^()]*[\s,.])?([\w$]+)\s*\)/g;

function lineFinder(file: string, text: string, named: string): (declaration: Declaration) => number | undefined {
  if (named === file) return ({ line }) => line;
  const { map } = readSourceMap(file, text);
  const original = map && originalOf(map, text);
  return ({ at }) => (at === undefined ? undefined : original?.lineAt(at));
}

function sourceFunctions(file: string, selections: ReadonlyArray<Selection<Definition>>): SourceFunction[] {
  const own = selections.filter(({ own }) => own);
  if (own.length === 0) return [];
  const text = readText(file) ?? '';
  const lineOf = lineFinder(file, text, (own[0] as Selection).named);
  const removed = new Set(Array.from(text.matchAll(LISTENER_REMOVAL), ([, name]) => name));
  const isMatched = ({ names }: Declaration): boolean =>
    own.some(
      ({ pattern, definition }) =>
        names.some((name) => matchName(pattern, name)) &&
        !(pattern.isWildcard && isExcludedBy(definition.excludes, names)),
    );
  return readModule(file, false)
    .declarations.filter(
      (declaration) =>
        (declaration.kind === 'function' || declaration.kind === 'unknown') &&
        !declaration.isInherited &&
        isMatched(declaration),
    )
    .map((declaration) => ({
      names: declaration.names,
      line: lineOf(declaration),
      isUncertain: declaration.kind === 'unknown',
      isRemovedAsListener: declaration.names.some(({ segments }) => removed.has(segments.at(-1))),
    }));
}

export function planFiles(targets: Targets<Definition>, loaded: readonly string[]): PlannedFile[] {
  const builtins = targets.definitions.flatMap(({ target, rules }) =>
    target.kind === 'builtin' ? rules.map((rule) => `node:${builtinNameOf(target.name, rule)}`) : [],
  );
  return [...new Set([...loaded, ...builtins.filter(isBuiltin)])]
    .filter((file) => targets.select(file).length > 0)
    .map((file) => ({ file, functions: sourceFunctions(file, targets.select(file)) }));
}
