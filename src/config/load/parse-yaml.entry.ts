// A bundle of its own, so that a JSON config does not pay for the YAML library.
import {
  Composer,
  type CST,
  type Document,
  type ErrorCode,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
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
  const alias = firstUnknownAlias(document);
  if (alias !== undefined) return syntaxError('an alias without an anchor', alias);
  try {
    return { data: document.toJS({ maxAliasCount: 10_000 }), duplicates: findDuplicateKeys(document.contents, []) };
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

/** An unquoted wildcard such as `*.save` reads as an alias. */
function firstUnknownAlias(document: Document): number | undefined {
  const anchors = new Set<string | undefined>();
  let offset: number | undefined;
  visit(document, {
    Value: (_, node) => void anchors.add(node.anchor),
    Alias(_, node) {
      if (!anchors.has(node.source)) offset ??= node.range?.[0];
    },
  });
  return offset;
}

function findDuplicateKeys(node: unknown, path: PathSegment[]): PathSegment[][] {
  if (isSeq(node)) return node.items.flatMap((item, index) => findDuplicateKeys(item, [...path, index]));
  if (!isMap(node)) return [];
  const seen = new Set<string>();
  return node.items.flatMap(({ key, value }) => {
    const name = String(key);
    const inner = findDuplicateKeys(value, [...path, name]);
    // The merge key `<<` is parsed as a symbol, and may be repeated.
    const isMerge = isScalar(key) && typeof key.value === 'symbol';
    if (seen.has(name) && !isMerge) return [[...path, name], ...inner];
    seen.add(name);
    return inner;
  });
}
