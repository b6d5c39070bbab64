import { type Expression, type Options, parseExpressionAt, tokenizer, tokTypes } from 'acorn';
import { ExpressionError } from './expression-error';

/** This also bounds how deep an expression can nest. */
const MAX_EXPRESSION_LENGTH = 4096;

// Without preserveParens, the `end` of a parenthesized node excludes the closing parenthesis.
const PARSER_OPTIONS: Options = { ecmaVersion: 2022, sourceType: 'module', preserveParens: true, allowHashBang: false };

const PARSE_REMEDY = 'Write one JavaScript expression.';

/** Parses all of `text` as one expression. */
export function parseExpression(text: string): Expression {
  const { node, next } = parseAt(text, 0);
  if (next.type !== tokTypes.eof) throw new ExpressionError('Unexpected token', next.start, PARSE_REMEDY);
  return node;
}

/** Parses the `${…}` whose expression begins at `start`. `end` is the index after its closing brace. */
export function parsePlaceholder(text: string, start: number): { node: Expression; end: number } {
  const { node, next } = parseAt(text, start);
  if (next.type !== tokTypes.braceR) throw new ExpressionError('A "}" is missing', next.start, 'Close the "${".');
  return { node, end: next.start + 1 };
}

function parseAt(text: string, start: number): { node: Expression; next: { type: unknown; start: number } } {
  if (text.length > MAX_EXPRESSION_LENGTH) {
    throw new ExpressionError(
      'The text is too long',
      MAX_EXPRESSION_LENGTH,
      `Keep it to ${MAX_EXPRESSION_LENGTH} characters.`,
    );
  }
  try {
    const node = parseExpressionAt(text, start, PARSER_OPTIONS);
    const next = tokenizer(text.slice(node.end), PARSER_OPTIONS).getToken();
    return { node, next: { type: next.type, start: node.end + next.start } };
  } catch (error) {
    const { message, pos = start } = error as Error & { pos?: number };
    throw new ExpressionError(message.replace(/ \(\d+:\d+\)$/, ''), pos, PARSE_REMEDY);
  }
}
