// The places in a large file that can bear on a rule: where the words of its name stand, and their aliases.
import { CONSTRUCTOR, PROTOTYPE, RETURN, splitName } from '../analyze/names';
import type { Mark } from './skim';

const NAME = String.raw`[\w$]+`;
const [WORD_START, WORD_END] = [String.raw`(?<![\w$])`, String.raw`(?![\w$])`];
const NOT_IN_TEXT = new Set([PROTOTYPE, CONSTRUCTOR, RETURN, '<anonymous>']);
const MAX_ALIAS_STEPS = 3;
const MAX_ALIAS_DISTANCE = 120;

const escaped = (text: string): string => text.replace(/[^\w]/g, '\\$&');

/** A regular expression for the text that a segment of a rule's name must have in the file. */
function wordOf(segment: string): string | undefined {
  const name = segment.replace(/[([].*/s, '');
  if (name === 'default') return String.raw`\bdefault\b|\bmodule\.exports\s*=`;
  // Compilers turn `#sum` into `_Cart_sum` or `sum_fn`.
  const pieces = name.replace(/^#(.*)/s, '*$1*').split('*');
  const longest = pieces.reduce((a, b) => (b.length > a.length ? b : a));
  if (longest === '' || NOT_IN_TEXT.has(name)) return undefined;
  return (pieces[0] === longest ? WORD_START : '') + escaped(longest) + (pieces.at(-1) === longest ? WORD_END : '');
}

/** After a name: `: sum`, `= sum`, `: () => sum`, `default sum`, or a getter that returns `sum`. */
const ALIAS_AFTER = new RegExp(
  String.raw`^(?:["'\]]*\s*[:=]?\s*(?:\(\)\s*=>\s*)?|["'],\s*\{[^{}]*\{\s*return\s+)(${NAME})(?:\.(${NAME}))*\s*[,;}\r\n]`,
);
/** Before a name: `sum as`, or `proto =`. */
const ALIAS_BEFORE = new RegExp(String.raw`${WORD_START}(${NAME})(?:\s+as\s|\s*=)\s*$`);

function aliasesAround(text: string, { index, 0: word }: RegExpExecArray): string[] {
  const end = index + word.length;
  const rest = text.slice(end, end + MAX_ALIAS_DISTANCE);
  const after = ALIAS_AFTER.exec(rest) ?? [];
  // In `cart = createCart()`, the variable is no alias.
  const isWholeValue = /^(\.prototype)?\s*([,;}=\r\n]|$)/.test(rest);
  const before = (isWholeValue && ALIAS_BEFORE.exec(text.slice(Math.max(0, index - MAX_ALIAS_DISTANCE), index))) || [];
  return [after[1], after[2], before[1]].filter((name): name is string => /^[^\d]/.test(name ?? ''));
}

const matchesIn = (text: string, patterns: Iterable<string>): Iterable<RegExpExecArray> => {
  const source = [...new Set(patterns)].join('|');
  return source === '' ? [] : text.matchAll(new RegExp(source, 'g'));
};

/** Where one of `names` is declared, or it or a member of it is assigned. */
function definitionsOf(names: readonly string[]): string[] {
  const any = `(?:${names.map(escaped).join('|')})${WORD_END}`;
  return [String.raw`${WORD_START}${any}(?:(?=(?:\.${NAME})*\s*=[^=>])|(?<=(?:function[\s*]+|class\s+)${NAME}))`];
}

/** These say what a file exports, and how it was compiled. */
const MODULE_FACTS = /\bmodule\.exports\s*=|\bexport\s*(?:\*|default\b)|__esModule|[eE]xport_?[sS]tar|__reExport/g;

/** Nothing if one of `methodNames` can name any function of the file. */
export function marksForNames(text: string, methodNames: readonly string[]): Mark[] | undefined {
  const words = methodNames.map((name) => splitName(name).flatMap((segment) => wordOf(segment) ?? []));
  if (words.some(({ length }) => length === 0)) return undefined;
  const marks: Mark[] = [];
  const aliases = new Set<string>();
  function mark(patterns: readonly string[], isWhole: boolean, isWeak: boolean): void {
    for (const match of matchesIn(text, patterns)) {
      marks.push({ at: match.index, isWhole, isWeak });
      // A minifier gives a short name to thousands of variables.
      if (!isWeak || match[0].length > 2) for (const alias of aliasesAround(text, match)) aliases.add(alias);
    }
  }

  // The last word stands with the function, or with what holds it. The earlier ones only lead there.
  mark(
    words.flatMap((ofName) => ofName.slice(-1)),
    true,
    false,
  );
  mark(
    words.flatMap((ofName) => ofName.slice(0, -1)),
    false,
    false,
  );
  for (let step = 0, done = 0; step < MAX_ALIAS_STEPS && done < aliases.size; step++) {
    const fresh = [...aliases].slice(done).filter((name) => name !== 'module' && name !== 'exports');
    done = aliases.size;
    if (fresh.length > 0) mark(definitionsOf(fresh), true, true);
  }
  for (const { index } of text.matchAll(MODULE_FACTS)) marks.push({ at: index, isWhole: false, isWeak: true });
  return marks;
}

/** What shows the re-exports of an ES module. */
export const marksForReexports = (text: string): Mark[] =>
  Array.from(text.matchAll(/\bexport\s*([{*])?/g), ({ index, 1: list }) => ({
    at: index,
    isWhole: list !== undefined,
    isWeak: true,
  }));

export const markWhole = (at: number): Mark => ({ at, isWhole: true, isWeak: false });
