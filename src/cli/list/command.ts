import { isBuiltin } from 'node:module';
import path from 'node:path';
import { printable } from '../../base/printable';
import { shownPath, startDirectory } from '../../config/start-directory';
import { exists, sourceFilesIn } from '../../match/disk';
import { compilePath } from '../../match/path-matcher';
import { resolveImport } from '../../match/resolve-import';
import { type FunctionName, PROTOTYPE, plainName } from '../../analyze/names';
import { builtinInventory } from '../code/builtin-inventory';
import { type Inventory, inventoryOf } from '../code/inventory';
import type { Item } from '../code/item';
import type { Arguments, Command } from '../command';
import { groupBy } from '../collections';
import { coloursFor, print, printError } from '../output';

interface Row {
  readonly file: string;
  readonly name: string;
  readonly line: number | null;
  readonly params: readonly string[];
}

interface Subject {
  readonly inventories: ReadonlyMap<string, Inventory>;
  readonly exportsOnly: boolean;
}

/** A file or a glob wins over a package of that name, and a package over a folder. */
function subjectNamed(name: string): Subject {
  const read = (files: readonly string[], exportsOnly: boolean): Subject => ({
    inventories: new Map(files.map((file) => [file, inventoryOf(file, exportsOnly || files.length === 1)])),
    exportsOnly,
  });
  const isFolder = exists(path.join(name, '.', path.sep));
  const files = isFolder ? [] : [...compilePath(name.replaceAll('\\', '/'), [startDirectory]).files()];
  if (files.length > 0) return read(files, false);
  const id = name.replace(/^(node:)?/, 'node:');
  if (isBuiltin(name) && !isFolder) return { inventories: new Map([[id, builtinInventory(id)]]), exportsOnly: true };
  const isPath = name.startsWith('.') || path.isAbsolute(name);
  const entries = isPath ? [] : resolveImport(name, path.join(startDirectory, 'package.json'));
  return entries.length > 0 ? read(entries.slice(0, 1), true) : read([...sourceFilesIn(path.resolve(name))], false);
}

/** Its most direct names. Of a package, only the exports and their methods are shown. */
function namesWorthShowing({ names, kind }: Item, exportsOnly: boolean): string[] {
  const depthOf = (name: FunctionName): number => name.segments.filter((segment) => segment !== PROTOTYPE).length;
  // A package may export a function that it makes at run time, and the name is all that a rule needs.
  const deepest = kind === 'function' ? 2 : 1;
  const isInsideFunction = (name: FunctionName): boolean => depthOf(name) > 1 && name.literal?.includes(0) === true;
  const usable = exportsOnly
    ? names.filter((name) => name.exported && depthOf(name) <= deepest && !isInsideFunction(name))
    : names.filter(({ isAlternative }) => !isAlternative);
  const costOf = (name: FunctionName): number =>
    (name.literal?.length ? 10 : 0) + 2 * depthOf(name) + Number(plainName(name).startsWith('default.'));
  const least = Math.min(...usable.map(costOf));
  return [...new Set(usable.filter((name) => costOf(name) === least).map(plainName))];
}

function rowsOf({ inventories, exportsOnly }: Subject): Row[] {
  const items = [...inventories.values()]
    .flatMap((inventory) => inventory.items)
    .filter(({ kind, isInherited }) => !isInherited && (kind === 'function' || (exportsOnly && kind === 'unknown')));
  const rows = [...groupBy(items, ({ kind, file, at, names }) => JSON.stringify([kind, file, at ?? names])).values()]
    .map((same) => ({ ...(same[0] as Item), names: same.flatMap(({ names }) => names) }))
    .flatMap((item) =>
      namesWorthShowing(item, exportsOnly).map((name) => ({
        file: shownPath(item.file),
        name,
        line: item.line ?? null,
        params: item.params,
      })),
    );
  const distinct = new Map(rows.map((row) => [JSON.stringify(row), row]));
  return [...distinct.values()].sort((a, b) => a.file.localeCompare(b.file) || (a.line ?? 0) - (b.line ?? 0));
}

function printRows(rows: readonly Row[]): void {
  const { bold, dim } = coloursFor(1);
  for (const [file, inFile] of groupBy(rows, (row) => row.file)) {
    const lines = inFile.map(
      ({ name, line, params }) =>
        `${dim(String(line ?? '').padStart(6))}  ${printable(name)}${line ? dim(printable(`(${params.join(', ')})`)) : ''}`,
    );
    print([bold(printable(file)), ...lines].join('\n'));
  }
}

function run({ flags, positionals: [name = ''] }: Arguments): number {
  const subject = subjectNamed(name);
  if (subject.inventories.size === 0) {
    printError(
      `"${name}" names no source file and no installed package. Give a path or a glob from this folder, or a package's name.`,
    );
    return 1;
  }
  const rows = rowsOf(subject);
  if (flags.json) print(JSON.stringify(rows, null, 2));
  else if (rows.length > 0) printRows(rows);

  const inventories = [...subject.inventories];
  const failed = inventories.filter(([, { failure }]) => failure !== undefined);
  for (const [file, { failure }] of failed)
    printError(`${shownPath(file)} cannot be parsed: ${failure}. Its functions are not listed.`);
  if (failed.length > 0) return 1;
  if (subject.exportsOnly && inventories.some(([, { isOpen }]) => isOpen)) {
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
