import { type Expression, type Options, parseExpressionAt, tokenizer, tokTypes } from 'acorn';
import { ExpressionError } from './expression-error';

/** This also bounds how deep an expression can nest. */
const MOST_LENGTH = 4096;

// Without preserveParens, a node in parentheses ends before they do.
const OPTIONS: Options = { ecmaVersion: 2022, sourceType: 'module', preserveParens: true, allowHashBang: false };

const REMEDY = 'Write one JavaScript expression.';

/** Parses all of `text` as one expression. */
export function parseWhole(text: string): Expression {
  const { node, next } = parseAt(text, 0);
  if (next.type !== tokTypes.eof) throw new ExpressionError('Unexpected token', next.start, REMEDY);
  return node;
}

/** Parses the `${…}` whose expression begins at `start`. `end` lies after its closing brace. */
export function parsePart(text: string, start: number): { node: Expression; end: number } {
  const { node, next } = parseAt(text, start);
  if (next.type !== tokTypes.braceR) throw new ExpressionError('A "}" is missing', next.start, 'Close the "${".');
  return { node, end: next.start + 1 };
}

function parseAt(text: string, start: number): { node: Expression; next: { type: unknown; start: number } } {
  if (text.length > MOST_LENGTH) {
    throw new ExpressionError('The text is too long', MOST_LENGTH, `Keep it to ${MOST_LENGTH} characters.`);
  }
  try {
    const node = parseExpressionAt(text, start, OPTIONS);
    const next = tokenizer(text.slice(node.end), OPTIONS).getToken();
    return { node, next: { type: next.type, start: node.end + next.start } };
  } catch (error) {
    const { message, pos = start } = error as Error & { pos?: number };
    throw new ExpressionError(message.replace(/ \(\d+:\d+\)$/, ''), pos, REMEDY);
  }
}
