// What an entry of `redact` was probably meant as. A mistyped entry is valid but hides nothing, and nobody notices
// until the secret has leaked. So each entry applies both as written and as meant.
import { toDottedPath } from './path-notation';

export interface PatternSource {
  readonly source: string;
  readonly flags: string;
}

export interface KeyReadings {
  /** Names with `*` for any text. */
  readonly names: readonly string[];
  /** Set if the key is written as a regular expression. `names` then only approximate it, and may be empty. */
  readonly pattern?: PatternSource;
}

const POSIX_CLASSES: Readonly<Record<string, string>> = {
  alnum: 'A-Za-z0-9',
  alpha: 'A-Za-z',
  ascii: '\\x00-\\x7f',
  blank: ' \\t',
  cntrl: '\\x00-\\x1f\\x7f',
  digit: '0-9',
  graph: '!-~',
  lower: 'a-z',
  print: ' -~',
  punct: '!-\\/:-@\\[-`{-~',
  space: '\\s',
  upper: 'A-Z',
  word: '\\w',
  xdigit: '0-9A-Fa-f',
};

/** Escapes of RE2, PCRE and grep that JavaScript reads as plain characters. */
const FOREIGN_ESCAPES: Readonly<Record<string, string>> = { A: '^', z: '$', Z: '$', h: '[ \\t]' };

/** One token of a regular expression: a quoted stretch, an escape, a class, a group's opening or a quantifier. */
const TOKEN =
  /\\Q[^]*?(?:\\E|$)|\\[pPx]\{[^}]*\}|\\[pP][A-Z]|\\[^]|\[(?:\[:\^?\w+:\]|\\[^]|[^\]\\])*\]|\(\?(?:P?<\w+>|>|[a-zU-]+[:)])|(?:[*+?]|\{[\d\s,-]+\})\+?/g;

const SLASHES = /^\/(.+)\/([dgimsuvxy]*)$/s;
const CURLY_QUOTED = /^[“”„‘’‚«»](.+)[“”‘’«»]$/s;

/** Undoes what a word processor or a chat does to pasted text. */
function toPlainText(text: string): string {
  return text
    .replace(/[\u200b-\u200d\u2060\ufeff]/g, '')
    .replaceAll('\u00a0', ' ')
    .replace(/[\u2010-\u2015\u2212]/g, '-')
    .replace(/[“”„«»]/g, '"')
    .replace(/[‘’‚]/g, "'");
}

function fixBackslashes(source: string): string {
  const areAllDoubled = !source.replaceAll('\\\\', '').includes('\\');
  if (areAllDoubled && /\\\\(?:[bBdDsSwWAzQpP]|\W)/.test(source)) return source.replaceAll('\\\\', '\\');
  // In a JavaScript string, '\d{4}' has lost its backslash before we see it.
  return source.includes('\\') ? source : source.replace(/(?<![a-z])[dw](?=\+|\{\d)/g, '\\$&');
}

function translateClass(token: string): string {
  // `[:digit:]` is often written without the outer brackets.
  return (/^\[:\^?\w+:\]$/.test(token) ? `[${token}]` : token)
    .replace(/^\[\[:\^(\w+):\]\]$/, '[^[:$1:]]')
    .replace(/\[:(\w+):\]/g, (whole, name: string) =>
      Object.hasOwn(POSIX_CLASSES, name) ? (POSIX_CLASSES[name] as string) : whole,
    )
    .replace(/\\[pPx]\{[^}]*\}|\\[pP][A-Z]|\\[^]/g, (escape) => (escape.length > 2 ? translateEscape(escape) : escape));
}

function translateEscape(token: string): string {
  const [, letter = '', rest = ''] = /^\\([^])([^]*)$/.exec(token) ?? [];
  if (letter === 'Q') return rest.replace(/\\E$/, '').replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
  if (letter === 'x' && rest) return `\\u${rest}`;
  if (/^[pP][A-Z]$/.test(letter + rest)) return `\\${letter}{${rest}}`;
  return FOREIGN_ESCAPES[letter] ?? token;
}

/** Translates the syntax of RE2, PCRE and POSIX. An inline flag applies to the whole pattern, which only hides more. */
function translateSyntax({ source, flags }: PatternSource): PatternSource {
  const isBasicPosix = /\\\{\d+(?:,\d*)?\\\}/.test(source);
  const extended = (isBasicPosix ? source.replace(/\\([(){}|+?])/g, '$1') : source).replace(/^\\<(.*)\\>$/, '\\b$1\\b');
  const translated = extended.replace(TOKEN, (token) => {
    if (token[0] === '\\') return translateEscape(token);
    if (token[0] === '[') return translateClass(token);
    if (token[0] !== '(') {
      const greedy = token.length > 1 ? token.replace(/\+$/, '') : token;
      return greedy.replace(/\s/g, '').replace('-', ',').replace('{,', '{0,');
    }
    if (token.includes('<')) return token.replace('?P', '?');
    flags += /^\(\?([a-zU]*)/.exec(token)?.[1];
    return token.endsWith(')') ? '' : '(?:';
  });
  const compact = flags.includes('x') ? translated.replace(/(\\[^]|\[(?:\\[^]|[^\]\\])*\])|#.*|\s/g, '$1') : translated;
  return { source: compact, flags: [...'ims'].filter((flag) => flags.includes(flag)).join('') };
}

function readPattern(text: string): PatternSource {
  const unquoted = toPlainText(CURLY_QUOTED.exec(text)?.[1] ?? text);
  const [, source = unquoted, flags = ''] = SLASHES.exec(unquoted) ?? [];
  // As a regular expression, `sk_live_*` would hide the prefix and leave the key.
  if (/^[\w =:-]{3,}\*$/.test(source)) return translateSyntax({ source: source.replace('*', '\\S*'), flags });
  return translateSyntax({ source: fixBackslashes(source), flags });
}

/** The regular expressions that an entry of `redact.patterns` was probably meant as. They may be invalid. */
export function patternReadings(text: string): PatternSource[] {
  // A YAML block ends with a newline. It may hold a pattern on each line, or one pattern laid out with `(?x)`.
  const isBlock = /\n\s*$/.test(text);
  const parts = !isBlock ? [text] : /^\s*\(\?[a-z]*x/.test(text) ? [text.trim()] : text.trim().split(/\s*\n\s*/);
  // Curly quotes at both ends may also be part of the text to match, as in “pin”:“\d+”.
  return parts
    .flatMap((part) => (/^.+[“”‘’].+$/.test(part) ? [part, toPlainText(part)] : [part]))
    .map(readPattern)
    .filter(({ source, flags }) => source !== '' && (source !== text || flags !== ''));
}

/** `*.{email,phone}` and `card_(number|cvc)` each expand to two names. */
function expandAlternatives(text: string): string[] {
  const [group, inner = ''] = /[{(](?:\?:)?([^{}()]*)[})]/.exec(text) ?? [];
  if (group === undefined) return [text];
  return inner.split(/[,|]/).map((choice) => text.replace(group, () => choice.trim()));
}

function splitKeys(text: string): string[] {
  return expandAlternatives(text.replace(/^\[(.*)\]$/s, '$1'))
    .flatMap((list) => list.split(/[\s,;|]+/))
    .map((key) => toDottedPath(key.replace(/^["'`]+|["'`:]+$/g, '')))
    .filter((key) => key !== '' && key !== '-');
}

/** The names with `*` that match the same keys as a simple regular expression, or none for any other. */
function toWildcards(source: string): string[] {
  const names = expandAlternatives(source)
    .flatMap((choice) => choice.split('|'))
    .map((choice) => `*${choice}*`.replace(/^\*\^|\$\*$/g, ''))
    .map((choice) =>
      choice
        .replace(/(?<!\\)\.[*+]/g, '*')
        .replaceAll('\\.', '.')
        .replace(/\*+/g, '*'),
    );
  return names.every((name) => /^[\w.*-]+$/.test(name)) ? names : [];
}

/** What an entry of `redact.keys` was probably meant as. */
export function keyReadings(text: string): KeyReadings {
  const key = toPlainText(text)
    .trim()
    .replace(/^(["'])([^"']*)\1$/, '$2');
  const outsidePaths = key.replace(/(?<=[\w$\]])(?:\[(?:\w*|\*|'[^']*'|"[^"]*")\]|\?\.)/g, '');
  const isRegExp =
    SLASHES.test(key) || /^\^|\$$|^\.\*|[\\?+]|\(.*\|.*\)|\[[^\s,]+\]./.test(outsidePaths) || /\w\[.*-.*\]$/.test(key);
  if (!isRegExp) return { names: splitKeys(key) };
  // A `*` with nothing to repeat is still a wildcard, as in `*.(email|phone)`.
  const { source, flags } = readPattern(key.replace(/^\*/, '.*'));
  return { names: toWildcards(source), pattern: { source, flags: flags.includes('i') ? flags : `${flags}i` } };
}

/** Whether a group with an unbounded repeat is itself repeated without bound, as in `(\w+\s?)*`. */
export function hasNestedRepeats(source: string): boolean {
  const groupRepeats = [false];
  let closedGroupRepeats = false;
  for (const [token] of source.matchAll(/\\[^]|\[(?:\\[^]|[^\]\\])*\]|\{\d+,\}|[^]/g)) {
    const isRepeat = /^(?:[*+]|\{\d+,\})$/.test(token);
    if (isRepeat && closedGroupRepeats) return true;
    closedGroupRepeats = token === ')' && groupRepeats.pop() === true;
    if (token === '(') groupRepeats.push(false);
    else if (isRepeat || closedGroupRepeats) groupRepeats[groupRepeats.length - 1] = true;
  }
  return false;
}
