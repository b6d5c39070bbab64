// Finds named secrets in text: URLs, form bodies, HTTP headers, and objects as JSON or `util.inspect` prints them.
// Reading printed text also covers what a class shows only through its own `inspect` method, as Headers and URL do.
import { NAME_PROPERTIES, type RedactedNames, VALUE_PROPERTY } from './redacted-names';
import { isPresignedParameter, REDACTED, redactQuery, redactUrl, removeUserInfo } from './secrets';

const { stringify } = JSON;

/** Past this depth a path stops growing, so that a text full of brackets stays cheap. Names still match there. */
const MAX_PATH_DEPTH = 16;

const WHOLE_URL = /^(?:[a-z][\w+.:-]{0,63}:\/\/|[/?])[^\r\n]*$/i;
const HEADER_LINE = /^([\w-]+)(:[ \t]*)[^\r\n]+/gm;

/** In a text that was cut, the last string has no closing quote. */
const quotedBy = (quote: string): string => `${quote}(?:[^${quote}\\\\\\n]|\\\\.)*(?:${quote}|\\\\?$)`;

// An apostrophe in an error's message must not open a string, so a quote counts only where a value can start and end.
const STRING = `(?<![^\\s[{(:,])(?:${[...'\'"`'].map(quotedBy).join('|')})(?![^\\s\\]}):,.])`;
const TOKEN = new RegExp(`${STRING}|[[\\]{},]`, 'g');
/** A bare or quoted name, a hidden one such as `[stack]`, or a symbol, up to the start of its value. */
const KEY = new RegExp(`\\[?(?:(${STRING})|(?:Symbol\\()?([\\w$#. -]{1,128})\\)?)\\]?( ?:| =>)\\s*`, 'y');
const SPACE = /\s*/y;

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f' };

/** An object or a list that is open at the current position. */
interface Container {
  readonly path: string;
  readonly isList: boolean;
  index: number;
  /** The name or the index of the current entry. */
  name: string;
  /** Whether an earlier entry was the name of a secret whose value is still to come. */
  expectsSecret: boolean;
}

/** Redacts the secrets that a string at `path` names. */
export function redactString(text: string, path: string, names: RedactedNames): string {
  if (!/[=:,]/.test(text)) return text;
  const isListed = (name: string): boolean => names.isListed(name.replace(/^-+/, ''), path);
  if (WHOLE_URL.test(text)) return redactUrl(text, isListed);
  if (/^\s*(?:\{|\[\s*["[{])/.test(text)) return redactPrinted(text, path, names);
  const redactHeader = (line: string, name: string, colon: string): string =>
    names.hasProperty(name, path) ? name + colon + REDACTED : line;
  const rest = removeUserInfo(text.includes('\r\n') ? text.replace(HEADER_LINE, redactHeader) : text);
  if (!rest.includes('=')) return rest;
  // In `NAME=value` the value may have spaces. In a sentence, a URL ends at the next one.
  return /^[\w.-]+=/.test(rest) && !rest.includes('\n')
    ? redactQuery(rest, isListed)
    : rest.replace(/\S+/g, (word) => (WHOLE_URL.test(word) ? redactUrl : redactQuery)(word, isListed));
}

/** Redacts the secrets inside the printed objects and lists in `text`, and leaves the text around them as it is. */
export function redactPrinted(text: string, rootPath: string, names: RedactedNames): string {
  const open: Container[] = [];
  // A stray bracket in an error's message can close an object too early, so its entries are still read after that.
  let container: Container | undefined;
  let redacted = '';
  let copied = 0;
  let at = 0;
  // Whether the last name had double quotes. The placeholder gets the same, to keep JSON valid.
  let isJson = false;

  function replace(start: number, end: number, replacement: string): void {
    redacted += text.slice(copied, start) + replacement;
    copied = at = end;
  }

  function startEntry(entry: Container): void {
    at += matchAt(SPACE, text, at)?.[0].length ?? 0;
    const key = matchAt(KEY, text, at);
    const { path, expectsSecret } = entry;
    const name = (entry.name = key ? (key[2]?.trim() ?? unquote(key[1] as string)) : String(entry.index));
    if (key) {
      at += key[0].length;
      isJson = key[0][0] === '"';
    }
    const isSecret = key
      ? names.hasProperty(name, path) ||
        (expectsSecret && VALUE_PROPERTY.test(name)) ||
        (key[3] === ' =>' && isPresignedParameter(name))
      : entry.isList && open.length > 0 && (expectsSecret || names.isListed(name, path));
    if (entry.isList) entry.expectsSecret = false;
    const end = isSecret ? endOfValue(text, at) : at;
    if (end > at) replace(at, end, isJson ? `"${REDACTED}"` : `'${REDACTED}'`);
  }

  function readString(literal: string, start: number, entry: Container): void {
    const value = unquote(literal);
    if (entry.isList) isJson = literal[0] === '"';
    const mayBeName = entry.isList ? entry.index % 2 === 0 || value[0] === '-' : NAME_PROPERTIES.includes(entry.name);
    if (mayBeName && names.namesSecret(value, entry.path)) entry.expectsSecret = true;
    const clean = redactString(value, `${entry.path}.${entry.name}`, names);
    if (clean !== value) replace(start, at, requote(clean, literal.charAt(0)));
  }

  for (let match = matchAt(TOKEN, text, at); match; match = matchAt(TOKEN, text, at)) {
    const [token] = match;
    at = match.index + token.length;
    if (token === '{' || token === '[') {
      const parent = open.at(-1);
      const path = !parent ? rootPath : open.length > MAX_PATH_DEPTH ? parent.path : `${parent.path}.${parent.name}`;
      container = { path, isList: token === '[', index: 0, name: '', expectsSecret: false };
      open.push(container);
      startEntry(container);
    } else if (token === '}' || token === ']') {
      open.pop();
      container = open.at(-1) ?? container;
    } else if (!container) {
      // Outside any object, a quote is ordinary text, and may have an object inside it.
      at = match.index + 1;
    } else if (token === ',') {
      container.index++;
      startEntry(container);
    } else {
      readString(token, match.index, container);
    }
  }
  return redacted + text.slice(copied);
}

function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

/** Where the value that starts at `start` ends: before the next comma or closing bracket that is not its own. */
function endOfValue(text: string, start: number): number {
  let depth = 0;
  let at = start;
  for (let match = matchAt(TOKEN, text, at); match; match = matchAt(TOKEN, text, at)) {
    const [token] = match;
    if (token === '{' || token === '[') depth++;
    else if (',]}'.includes(token) && depth === 0) return start + text.slice(start, match.index).trimEnd().length;
    else if (token === '}' || token === ']') depth--;
    at = match.index + token.length;
  }
  return text.length;
}

function unquote(literal: string): string {
  return literal
    .slice(1, -1)
    .replace(/\\(?:x([\da-f]{2})|u([\da-f]{4})|(.))/gi, (_, byte?: string, unit?: string, char: string = '') =>
      char ? (ESCAPES[char] ?? char) : String.fromCharCode(parseInt(byte ?? unit ?? '', 16)),
    );
}

function requote(text: string, quote: string): string {
  const json = stringify(text);
  if (quote === '"') return json;
  return quote + json.slice(1, -1).replaceAll('\\"', '"').replaceAll(quote, `\\${quote}`) + quote;
}
