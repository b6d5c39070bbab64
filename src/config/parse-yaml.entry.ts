// A bundle of its own, so that a JSON config does not pay for the YAML library.
import { Composer, type CST, type Document, type ErrorCode, isMap, isScalar, isSeq } from 'yaml';
import { Lexer, LineCounter, Parser, visit } from 'yaml';
import { MOST_DEPTH, type Parsed, TOO_DEEP } from './parsed';
import type { Key } from './site';

const QUOTE_IT = 'Check the indentation, and quote text that starts with *, !, @ or ` or that contains ": ".';

const REASONS: Partial<Record<ErrorCode, string>> = {
  BLOCK_AS_IMPLICIT_KEY: 'a colon inside a value',
  MISSING_CHAR: 'a missing quote, bracket or separator',
  BAD_DQ_ESCAPE: 'a single backslash inside double quotes',
  TAG_RESOLVE_FAILED: 'an unknown tag',
};

/** With one of these set, as an app may have it for its own logs, the library prints to standard output. */
const DEBUG_VARIABLES = ['LOG_TOKENS', 'LOG_STREAM'];

export function parseYaml(text: string): Parsed {
  const hidden = DEBUG_VARIABLES.filter((name) => process.env[name]).map((name) => [name, process.env[name]] as const);
  for (const [name] of hidden) process.env[name] = '';
  try {
    return parse(text);
  } finally {
    for (const [name, value] of hidden) process.env[name] = value;
  }
}

function parse(text: string): Parsed {
  const lines = new LineCounter();
  const invalid = (reason: string, offset: number, remedy = QUOTE_IT): Parsed => {
    const { line, col } = lines.linePos(offset);
    return { what: `The config is not valid YAML: ${reason} at line ${line}, column ${col}`, remedy };
  };

  const tokens = tokensOf(text, lines);
  if (!tokens) return TOO_DEEP;
  const composer = new Composer({ merge: true, uniqueKeys: false, logLevel: 'silent' });
  const documents = [...composer.compose(tokens, true, text.length)];
  // An unknown tag is a mere warning to the library, but it drops the `!` from `when: !args.length`.
  const [error] = documents.flatMap(({ errors, warnings }) => [...errors, ...warnings]);
  if (error) return invalid(REASONS[error.code] ?? error.code.replaceAll('_', ' ').toLowerCase(), error.pos[0]);

  const [document, second] = documents.filter(({ contents }) => contents && !(isScalar(contents) && !contents.source));
  if (!document) return { data: undefined, duplicates: [] };
  if (second) return invalid('a second document', second.range[0], 'Join the documents into one.');
  const alias = firstUnknownAlias(document);
  if (alias !== undefined) return invalid('an alias without an anchor', alias);
  try {
    return { data: document.toJS({ maxAliasCount: 10_000 }), duplicates: duplicatesIn(document.contents, []) };
  } catch {
    return { what: 'The aliases in the config cannot be expanded', remedy: 'Use fewer, and merge only maps with <<.' };
  }
}

/** Gives up on deep nesting while it reads, because the later steps recurse. */
function tokensOf(text: string, lines: LineCounter): CST.Token[] | undefined {
  const parser = new Parser(lines.addNewLine);
  const tokens: CST.Token[] = [];
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    // Beside the collections, the stack holds the document and a scalar.
    if (parser.stack.length > MOST_DEPTH + 2) return undefined;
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

function duplicatesIn(node: unknown, path: Key[]): Key[][] {
  if (isSeq(node)) return node.items.flatMap((item, index) => duplicatesIn(item, [...path, index]));
  if (!isMap(node)) return [];
  const seen = new Set<string>();
  return node.items.flatMap(({ key, value }) => {
    const name = String(key);
    const inner = duplicatesIn(value, [...path, name]);
    // The key of a merge is a symbol, and may stand more than once.
    const isMerge = isScalar(key) && typeof key.value === 'symbol';
    if (seen.has(name) && !isMerge) return [[...path, name], ...inner];
    seen.add(name);
    return inner;
  });
}
