import { isBuiltin } from 'node:module';
import path from 'node:path';
import { printable } from '../../base/printable';
import { shownPath, startDirectory } from '../../config/start-directory';
import { exists, sourceFilesIn } from '../../match/disk';
import { compilePath } from '../../match/path-matcher';
import { resolveImport } from '../../match/resolve-import';
import { mapSummaryOf } from '../../match/source-maps';
import { type FunctionName, PROTOTYPE, plainName } from '../../analyze/names';
import { filesToRead } from '../code/bundled-sources';
import { readBuiltin } from '../code/read-builtin';
import { readModule } from '../code/read-module';
import type { Declaration, ModuleInfo } from '../code/declaration';
import { enablePnp } from '../code/enable-pnp';
import type { Arguments, Command } from '../command';
import { groupBy } from '../collections';
import { coloursFor, nameColumnWidth, print, printError } from '../output';

interface Row {
  readonly file: string;
  readonly name: string;
  readonly line: number | null;
  readonly params: readonly string[];
}

interface ListTarget {
  readonly modules: ReadonlyMap<string, ModuleInfo>;
  readonly exportsOnly: boolean;
}

/** A file or a glob wins over a package of that name, and a package over a folder. */
function resolveTarget(name: string): ListTarget {
  const read = (files: readonly string[], exportsOnly: boolean): ListTarget => ({
    modules: new Map(files.map((file) => [file, readModule(file, exportsOnly || files.length === 1)])),
    exportsOnly,
  });
  const isFolder = exists(path.join(name, '.', path.sep));
  const matcher = compilePath(name.replaceAll('\\', '/'), [startDirectory]);
  const files = isFolder ? [] : [...matcher.files()];
  if (files.length > 0) return read(files, false);
  const id = name.replace(/^(node:)?/, 'node:');
  if (isBuiltin(name) && !isFolder) return { modules: new Map([[id, readBuiltin(id)]]), exportsOnly: true };
  const isPath = name.startsWith('.') || path.isAbsolute(name);
  const entries = isPath ? [] : resolveImport(name, path.join(startDirectory, 'package.json'));
  if (entries.length > 0) return read(entries.slice(0, 1), true);
  return read(isFolder ? [...sourceFilesIn(path.resolve(name))] : filesToRead(matcher, [startDirectory]), false);
}

/** `**` takes every function that is named after a call, except the callbacks of `map`, `then` and the like. */
const isBuiltInCallback = ({ segments, deep }: FunctionName): boolean =>
  !deep && segments.at(-1)?.endsWith(')') === true;

/** The shortest names of a function. Of a package, only the exports and their methods are shown. */
function namesToShow({ names, kind }: Declaration, exportsOnly: boolean): string[] {
  const depthOf = (name: FunctionName): number => name.segments.filter((segment) => segment !== PROTOTYPE).length;
  // An export that is created at run time may be a function, so it is listed, but its members are not.
  const deepest = kind === 'function' ? 2 : 1;
  const isInsideFunction = (name: FunctionName): boolean => depthOf(name) > 1 && name.literal?.includes(0) === true;
  const usable = exportsOnly
    ? names.filter((name) => name.exported && depthOf(name) <= deepest && !isInsideFunction(name))
    : names.filter((name) => !name.isAlternative && !isBuiltInCallback(name));
  const costOf = (name: FunctionName): number =>
    (name.literal?.length ? 10 : 0) + 2 * depthOf(name) + Number(plainName(name).startsWith('default.'));
  const least = Math.min(...usable.map(costOf));
  return [...new Set(usable.filter((name) => costOf(name) === least).map(plainName))];
}

function rowsOf({ modules, exportsOnly }: ListTarget): Row[] {
  const declarations = [...modules.values()]
    .flatMap((module) => module.declarations)
    .filter(({ kind, isInherited }) => !isInherited && (kind === 'function' || (exportsOnly && kind === 'unknown')));
  const rows = [
    ...groupBy(declarations, ({ kind, file, at, names }) => JSON.stringify([kind, file, at ?? names])).values(),
  ]
    .map((same) => ({ ...(same[0] as Declaration), names: same.flatMap(({ names }) => names) }))
    .flatMap((declaration) =>
      namesToShow(declaration, exportsOnly).map((name) => ({
        file: shownPath(declaration.file),
        name,
        line: declaration.line ?? null,
        params: declaration.params,
      })),
    );
  const distinct = new Map(rows.map((row) => [JSON.stringify(row), row]));
  return [...distinct.values()].sort((a, b) => a.file.localeCompare(b.file) || (a.line ?? 0) - (b.line ?? 0));
}

function printRows(rows: readonly Row[]): void {
  const { bold, dim } = coloursFor(1);
  for (const [file, inFile] of groupBy(rows, (row) => row.file)) {
    const width = nameColumnWidth(inFile);
    const lines = inFile.map(({ name, line, params }) => {
      const text =
        params.length > 0
          ? `${printable(name.padEnd(width))}  ${dim(printable(`(${params.join(', ')})`))}`
          : printable(name);
      return `${dim(String(line ?? '').padStart(6))}  ${text}`;
    });
    print([bold(printable(file)), ...lines].join('\n'));
  }
}

function run({ flags, positionals: [name = ''] }: Arguments): number {
  enablePnp();
  const target = resolveTarget(name);
  if (target.modules.size === 0) {
    printError(
      `"${name}" names no source file and no installed package. Give a path or a glob from this folder, or a package's name.`,
    );
    return 1;
  }
  const rows = rowsOf(target);
  if (flags.json) print(JSON.stringify(rows, null, 2));
  else if (rows.length > 0) printRows(rows);

  const modules = [...target.modules];
  const failed = modules.filter(([, { failure }]) => failure !== undefined);
  for (const [file, { failure }] of failed)
    printError(`${shownPath(file)} cannot be parsed: ${failure}. Its functions are not listed.`);
  if (failed.length > 0) return 1;
  const [bundle] = target.exportsOnly ? [] : modules.filter(([file]) => mapSummaryOf(file).sources.length > 1);
  if (bundle)
    printError(`${shownPath(bundle[0])} is a bundle. Rules can also name its sources, with the names that those have.`);
  if (target.exportsOnly && modules.some(([, { isOpen }]) => isOpen)) {
    printError(
      `${name} may export more when it runs. Name such a function as its documentation does, and try "otel-nocode run".`,
    );
  } else if (rows.length === 0) {
    printError(`found no function in ${name}.`);
  }
  return 0;
}

export const listCommand: Command = {
  name: 'list',
  summary: 'List the functions in files or in a package, under the names that rules use',
  usage: '<file, glob or package> [--json]',
  examples: [
    { args: 'src/cart.ts', does: 'The functions in one file, with lines and parameters' },
    { args: '"src/**/*.js" --json', does: 'Those in many files, as JSON' },
    { args: 'date-fns', does: 'What an installed package exports' },
  ],
  flags: { json: { summary: 'Print [{ file, name, line, params }] as JSON' } },
  positionals: { name: 'a file, a glob or a package', min: 1, max: 1 },
  run,
};
