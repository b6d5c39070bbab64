// Draws what is traced, and why the other matches are not.
import type { FunctionStatus, Obstacle } from '../../attach/protocol';
import { printable } from '../../base/printable';
import { shownPath } from '../../config/start-directory';
import { installedPackageOf } from '../../base/files';
import { pluralize } from '../format';
import type { Colours } from '../output';

const REASONS: Readonly<Record<Obstacle, string>> = {
  accessor: 'a getter or setter is not replaced',
  bundled: 'it runs as part of a bundle, and has no probe; name the bundle in its place',
  constructor: 'a constructor cannot be replaced',
  inner: 'it is declared inside another function',
  'instance field': 'each instance has a copy of its own',
  listener: 'its file removes it as a listener, which would fail with a wrapper in its place',
  'not called': 'its file did not run while we waited for a call; attach again when it is in use',
  'not held':
    'no export and no function refers to it by name, so it was only called or passed on while its file loaded',
  'private method': 'a #private method cannot be replaced',
  'read-only': 'what holds it is read-only',
  unnamed: 'it has no name under which it could be replaced',
};

export const isInReach = ({ state }: FunctionStatus): boolean => state === 'traced' || state === 'waiting';

function shownFile(file: string): string {
  const owner = installedPackageOf(file);
  return printable(owner ? owner.name + file.slice(owner.root.length) : shownPath(file));
}

/** One line for the functions of a file that have the same note. */
function drawGroups(
  functions: readonly FunctionStatus[],
  noteOf: (status: FunctionStatus) => string,
  { dim }: Colours,
): string[] {
  const groups = new Map<string, { file: string; note: string; names: Set<string> }>();
  for (const status of functions) {
    const [file, note] = [shownFile(status.file), noteOf(status)];
    const group = groups.get(`${file} ${note}`) ?? { file, note, names: new Set() };
    groups.set(`${file} ${note}`, group);
    group.names.add(printable(status.name));
  }
  const sorted = [...groups.values()].sort((a, b) => a.file.localeCompare(b.file));
  const width = Math.max(...sorted.map(({ file }) => file.length));
  return sorted.map(
    ({ file, note, names }) => `  ${file.padEnd(width)}  ${[...names].join(', ')}${note && `  ${dim(note)}`}`,
  );
}

function tracingNote({ state, missedIn }: FunctionStatus): string {
  if (state === 'waiting') return 'from the next call into the file';
  return missedIn.length > 0
    ? `but not where ${missedIn.map(shownFile).join(' or ')} calls it, which did not run while we waited`
    : '';
}

/** Returns a function that draws the first list in full, and of each later one what has become worse. */
export function createFunctionList(colours: Colours): (functions: readonly FunctionStatus[]) => string[] {
  const shown = new Set<string>();
  let hasHint = false;
  const isNew = ({ file, name, state, missedIn }: FunctionStatus): boolean =>
    shown.size < shown.add(JSON.stringify([file, name, state === 'waiting' ? 'traced' : state, missedIn])).size;
  return (functions) => {
    const news = functions.filter(isNew);
    const traced = news.filter(isInReach);
    const unreached = news.filter((status) => !isInReach(status));
    const lines: string[] = [];
    if (traced.length > 0)
      lines.push(
        colours.bold(`Tracing ${pluralize(traced.length, 'function')}`),
        ...drawGroups(traced, tracingNote, colours),
      );
    if (unreached.length > 0)
      lines.push(
        colours.bold('Out of reach'),
        ...drawGroups(unreached, ({ state }) => REASONS[state as Obstacle], colours),
      );
    if (!hasHint && unreached.some(({ state }) => state !== 'not called')) {
      hasHint = true;
      lines.push(colours.dim('Under the preload, a rule with "enabled": false keeps any function within reach.'));
    }
    return lines;
  };
}

/** Names the functions that were traced and made no span, as happens where the app had taken a reference before. */
export function drawUncalled(functions: readonly FunctionStatus[], colours: Colours): string[] {
  if (functions.length === 0) return [];
  return [
    colours.bold('Functions without a span'),
    ...drawGroups(functions, () => '', colours),
    colours.dim(
      'They were not called, or only through a reference that the app took earlier, as a router does of its handlers.',
    ),
  ];
}
