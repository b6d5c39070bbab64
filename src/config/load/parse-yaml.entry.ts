// A bundle of its own, so that a JSON config does not pay for the YAML library.
import {
  type Alias,
  Composer,
  type CST,
  type Document,
  type ErrorCode,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  Pair,
  Parser,
  visit,
} from 'yaml';
import { withPatch } from '../../platform/patch';
import type { PathSegment } from '../location';
import { MAX_DEPTH, type ParseResult, TOO_DEEP } from '../raw-config';

const DEFAULT_REMEDY = 'Check the indentation, and quote text that starts with *, !, @ or ` or that contains ": ".';

const REASONS: Partial<Record<ErrorCode, string>> = {
  BLOCK_AS_IMPLICIT_KEY: 'a colon inside a value',
  MISSING_CHAR: 'a missing quote, bracket or separator',
  BAD_DQ_ESCAPE: 'a single backslash inside double quotes',
  TAG_RESOLVE_FAILED: 'an unknown tag',
};

/** The YAML library prints to standard output when one of these is set, and an app may set them for its own logs. */
const DEBUG_VARIABLES = ['LOG_TOKENS', 'LOG_STREAM'];

export function parseYaml(text: string): ParseResult {
  if (!DEBUG_VARIABLES.some((name) => process.env[name])) return parseDocument(text);
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !DEBUG_VARIABLES.includes(name)));
  return withPatch('process.env', env, () => parseDocument(text));
}

function parseDocument(text: string): ParseResult {
  const lines = new LineCounter();
  const syntaxError = (reason: string, offset: number, remedy = DEFAULT_REMEDY): ParseResult => {
    const { line, col } = lines.linePos(offset);
    return { what: `The config is not valid YAML: ${reason} at line ${line}, column ${col}`, remedy };
  };

  const tokens = tokenize(text, lines);
  if (!tokens) return TOO_DEEP;
  const composer = new Composer({ merge: true, uniqueKeys: false, logLevel: 'silent' });
  const documents = [...composer.compose(tokens, true, text.length)];
  // Warnings count as errors: the library only warns about an unknown tag, but drops the `!` from `when: !args.length`.
  const [error] = documents.flatMap(({ errors, warnings }) => [...errors, ...warnings]);
  if (error) return syntaxError(REASONS[error.code] ?? error.code.replaceAll('_', ' ').toLowerCase(), error.pos[0]);

  const [document, second] = documents.filter(({ contents }) => contents && !(isScalar(contents) && !contents.source));
  if (!document) return { data: undefined, duplicates: [] };
  if (second) return syntaxError('a second document', second.range[0], 'Join the documents into one.');
  const aliases = resolveAliases(document);
  // An unquoted wildcard such as `*.save` reads as an alias.
  const [unknown] = [...aliases].find(([, target]) => !target) ?? [];
  if (unknown) return syntaxError('an alias without an anchor', unknown.range?.[0] ?? 0);
  try {
    const duplicates = findDuplicateKeys(document.contents, []);
    keepSpellingOfStrings(document, aliases);
    return { data: document.toJS({ maxAliasCount: 10_000 }), duplicates };
  } catch {
    return { what: 'The aliases in the config cannot be expanded', remedy: 'Use fewer, and merge only maps with <<.' };
  }
}

/** Returns `undefined` if the nesting is too deep. The check comes here because the later steps are recursive. */
function tokenize(text: string, lines: LineCounter): CST.Token[] | undefined {
  const parser = new Parser(lines.addNewLine);
  const tokens: CST.Token[] = [];
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    // Beside the collections, the stack holds the document and a scalar.
    if (parser.stack.length > MAX_DEPTH + 2) return undefined;
  }
  return [...tokens, ...parser.end()];
}

/** The node of each alias. The library's own `resolve` walks the whole document for each one. */
function resolveAliases(document: Document): Map<Alias, unknown> {
  const anchors = new Map<string | undefined, unknown>();
  const aliases = new Map<Alias, unknown>();
  visit(document, {
    Value: (_, node) => void anchors.set(node.anchor, node),
    Alias: (_, node) => void aliases.set(node, anchors.get(node.source)),
  });
  return aliases;
}

/** The merge key `<<` is parsed as a symbol. */
const isMergeKey = (key: unknown): boolean => isScalar(key) && typeof key.value === 'symbol';

/** YAML reads `1.10` and `00742` as numbers. As the `value` of an attribute of type `string`, they stay as written. */
function keepSpellingOfStrings(document: Document, aliases: ReadonlyMap<Alias, unknown>): void {
  const resolve = (node: unknown): unknown => (isAlias(node) ? aliases.get(node) : node);

  function lookUp(item: unknown, key: string, seen = new Set<unknown>()): unknown {
    const node = resolve(item);
    if (seen.has(node)) return undefined;
    seen.add(node);
    if (isSeq(node)) return node.items.map((merged) => lookUp(merged, key, seen)).find(Boolean);
    if (!isMap(node)) return undefined;
    const own = node.items.findLast((pair) => isScalar(pair.key) && pair.key.value === key);
    if (own) return resolve(own.value);
    return node.items.map((pair) => isMergeKey(pair.key) && lookUp(pair.value, key, seen)).find(Boolean);
  }

  function spellingOf(item: unknown): string | undefined {
    const node = resolve(item);
    return isScalar(node) && node.value !== null ? node.source : undefined;
  }

  const changes: Array<() => void> = [];
  visit(document, {
    Map(_, attribute) {
      const type = spellingOf(lookUp(attribute, 'type'));
      const value = type?.startsWith('string') && lookUp(attribute, 'key') && lookUp(attribute, 'value');
      const spelling = isSeq(value) ? value.items.map(spellingOf) : spellingOf(value);
      // The last pair wins. The first one stays, because it may have an anchor.
      if (![spelling].flat().includes(undefined)) changes.push(() => attribute.items.push(new Pair('value', spelling)));
    },
  });
  for (const change of changes) change();
}

function findDuplicateKeys(node: unknown, path: PathSegment[]): PathSegment[][] {
  if (isSeq(node)) return node.items.flatMap((item, index) => findDuplicateKeys(item, [...path, index]));
  if (!isMap(node)) return [];
  const seen = new Set<string>();
  return node.items.flatMap(({ key, value }) => {
    const name = String(key);
    const inner = findDuplicateKeys(value, [...path, name]);
    if (seen.has(name) && !isMergeKey(key)) return [[...path, name], ...inner];
    seen.add(name);
    return inner;
  });
}
