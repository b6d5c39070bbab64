// Finds a few globs that take the app's sources and nothing else. Each is tried on the project's real files.
import path from 'node:path';
import picomatch from 'picomatch';
import { groupBy } from '../group-by';
import type { Survey } from './survey';

/** Up to so many files are clearer by name than as a pattern, and so many paths clearer apart than in braces. */
const MOST_NAMED = 4;
const MOST_APART = 6;

export interface Cover {
  readonly path: string;
  readonly files: readonly string[];
}

/** A cover in two halves, so that those with the same second half can be merged. */
interface Piece {
  readonly folder: string;
  readonly pattern: string;
  readonly files: readonly string[];
}

/** A config reads `\` as `/`, so a character that means something in a glob can only be matched by `?`. */
const literal = (name: string): string => name.replace(/[*[\]{}()!+@|,^$"\\]/g, '?');

function anyOf(names: readonly string[]): string {
  const distinct = [...new Set(names)];
  return distinct.length > 1 ? `{${distinct.join(',')}}` : distinct.join();
}

/** `*.ts`, or `!(*.spec).ts` where such files are among `others`. */
function patternFor(wanted: readonly string[], others: readonly string[]): string {
  const extensions = wanted.map((file) => path.extname(file).slice(1));
  const rivals = others.filter((file) => extensions.includes(path.extname(file).slice(1)));
  const marks = new Set(rivals.map((file) => path.extname(path.parse(file).name)).filter(Boolean));
  return `${marks.size > 0 ? `!(${[...marks].map((mark) => `*${literal(mark)}`).join('|')})` : '*'}.${anyOf(extensions)}`;
}

function piecesFor(folder: string, files: readonly string[], survey: Survey, wanted: ReadonlySet<string>): Piece[] {
  const sources = files.filter((file) => wanted.has(file));
  if (sources.length === 0) return [];
  const prefix = folder === '.' ? '' : `${folder}/`;

  function exactPiece(among: readonly string[], depth: '**/' | ''): Piece | undefined {
    const taken = among.filter((file) => wanted.has(file));
    const others = among.filter((file) => !wanted.has(file));
    const pattern = depth + patternFor(taken, others);
    const matches = picomatch(pattern);
    const isExact = among.every((file) => matches(file.slice(prefix.length)) === wanted.has(file));
    return isExact ? { folder, pattern, files: taken } : undefined;
  }

  // Build output and tests come to the top of a package later, so no `**` may stand at or above one.
  const holdsPackage = folder === '.' || [...survey.packages].some((one) => `${one}/`.startsWith(prefix));
  const whole = !holdsPackage && exactPiece(files, '**/');
  if (whole) return [whole];

  const bySubfolder = groupBy(files, (file) => file.slice(0, Math.max(0, file.indexOf('/', prefix.length))));
  return [...bySubfolder].flatMap(([subfolder, members]) => {
    if (subfolder) return piecesFor(subfolder, members, survey, wanted);
    const taken = members.filter((file) => wanted.has(file));
    if (taken.length === 0) return [];
    const byName = { folder, pattern: anyOf(taken.map((file) => literal(path.basename(file)))), files: taken };
    return [((!holdsPackage || taken.length > MOST_NAMED) && exactPiece(members, '')) || byName];
  });
}

/** `packages/{a,b}/src` for `packages/a/src` and `packages/b/src`. */
function anyFolder(folders: readonly string[]): string {
  const paths = folders.map((folder) => literal(folder).split('/'));
  const [first = []] = paths;
  const head: string[] = [];
  const tail: string[] = [];
  const allShare = (index: number): boolean =>
    paths.every((one) => one.length > 1 && one.at(index) === first.at(index));
  while (allShare(0)) head.push(anyOf(paths.flatMap((one) => one.splice(0, 1))));
  while (allShare(-1)) tail.unshift(anyOf(paths.flatMap((one) => one.splice(-1))));
  return [...head, anyOf(paths.map((one) => one.join('/'))), ...tail].join('/');
}

function merged(pieces: readonly [Piece, ...Piece[]]): Cover {
  const folders = anyFolder(pieces.map(({ folder }) => folder));
  return { path: path.posix.join(folders, pieces[0].pattern), files: pieces.flatMap(({ files }) => files) };
}

/** Paths for a config that name all of `wanted`, and no other file of the project. */
export function coverFiles(survey: Survey, wanted: ReadonlySet<string>): Cover[] {
  const pieces = piecesFor('.', survey.files, survey, wanted);
  const merges = pieces.length > MOST_APART;
  const groups = groupBy(pieces, (piece) => (merges && piece.folder !== '.' ? piece.pattern : piece));
  return [...groups.values()].map(merged);
}
