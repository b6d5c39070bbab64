import type { Compiled } from '../../values/expression/compile';
import { ExpressionError } from '../../values/expression/expression-error';
import { reader } from '../../values/readers';
import type { Reader } from '../../values/scope';
import type { Site } from '../site';

interface Use {
  /** Plain text with `${expression}` parts. */
  readonly isTemplate?: boolean;
  /** Read when the call starts, so that it has no `result` or `error`. */
  readonly atStart?: boolean;
}

const EXCERPT_LENGTH = 30;

/** Compiles an expression, or reports where it is wrong. */
export function expressionAt(text: string, site: Site, { isTemplate, atStart }: Use = {}): Compiled | undefined {
  const compiler = require('../../values/expression/compile') as typeof import('../../values/expression/compile');
  try {
    const compiled = isTemplate ? compiler.compileTemplate(text) : compiler.compileExpression(text);
    if (!atStart || !compiled.outcome) return compiled;
    const { name, start } = compiled.outcome;
    throw new ExpressionError(`"${name}" has no value yet when the call starts`, start, 'Use only args and this here.');
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    const { message, position, remedy } = error;
    return site.error(`${message}, at column ${position + 1}: ${excerpt(text, position)}`, remedy);
  }
}

/** A reader that gives what `finish` makes of the expression's value. */
export function readerAt<T>(
  text: string,
  site: Site,
  finish: (value: unknown) => T | undefined,
  use?: Use,
): Reader<T> | undefined {
  const compiled = expressionAt(text, site, use);
  return compiled && reader(compiled.source, finish);
}

function excerpt(text: string, position: number): string {
  const start = Math.max(0, position - EXCERPT_LENGTH);
  const end = position + EXCERPT_LENGTH;
  return `${start > 0 ? '…' : ''}${text.slice(start, position)}»${text.slice(position, end)}${end < text.length ? '…' : ''}`;
}
