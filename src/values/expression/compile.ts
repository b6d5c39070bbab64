import type { Identifier } from 'acorn';
import { reader, type Source } from '../readers';
import type { Reader } from '../scope';
import { text as asText } from './coerce';
import { compileNode } from './compile-node';
import { parsePart, parseWhole } from './parse';

export interface Compiled {
  readonly source: Source;
  /** Its first mention of `result` or `error`, which have a value only when the call has ended. */
  readonly outcome: { readonly name: string; readonly start: number } | undefined;
}

/** Throws an ExpressionError, and nothing else, for text outside the language. */
export function compileExpression(text: string): Compiled {
  const outcomes: Identifier[] = [];
  return { source: compileNode(parseWhole(text), outcomes), outcome: outcomes[0] };
}

/** The same for plain text with `${expression}` parts. A part without a value adds nothing to the text. */
export function compileTemplate(text: string): Compiled {
  const outcomes: Identifier[] = [];
  const pieces: Array<{ before: string; read: Reader<string> }> = [];
  let from = 0;
  for (let open = text.indexOf('${'); open >= 0; open = text.indexOf('${', from)) {
    const { node, end } = parsePart(text, open + 2);
    pieces.push({ before: text.slice(from, open), read: reader(compileNode(node, outcomes), partText) });
    from = end;
  }
  const tail = text.slice(from);
  return {
    source: (scope) => pieces.reduce((sum, { before, read }) => sum + before + (read(scope) ?? ''), '') + tail,
    outcome: outcomes[0],
  };
}

const partText = (value: unknown): string | undefined => (value == null ? undefined : asText(value));
