// Compiles the code that a config can contain: expressions and regular expressions.
import type { CompiledExpression } from '../../values/expression/compile';
import { ExpressionError } from '../../values/expression/expression-error';
import { createReader, type Reader } from '../../values/readers';
import type { ConfigLocation } from '../location';
import { REPLACEMENT_CHARACTER } from '../raw-config';

interface ExpressionOptions {
  /** Plain text with `${expression}` parts. */
  readonly isTemplate?: boolean;
  /** Evaluated when the call starts, so `result` and `error` are not allowed. */
  readonly atStart?: boolean;
}

const EXCERPT_LENGTH = 30;

/** Compiles an expression, or reports the column of its error. */
export function compileSource(
  text: string,
  location: ConfigLocation,
  { isTemplate, atStart }: ExpressionOptions = {},
): CompiledExpression | undefined {
  const compiler = require('../../values/expression/compile') as typeof import('../../values/expression/compile');
  try {
    const compiled = isTemplate ? compiler.compileTemplate(text) : compiler.compileExpression(text);
    if (!atStart || !compiled.endReference) return compiled;
    const { name, start } = compiled.endReference;
    throw new ExpressionError(`"${name}" has no value yet when the call starts`, start, 'Use only args and this here.');
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    const { message, position, remedy } = error;
    return location.error(`${message}, at column ${position + 1}: ${excerpt(text, position)}`, remedy);
  }
}

/** Compiles an expression into a reader that passes its value through `convert`. */
export function compileReader<T>(
  text: string,
  location: ConfigLocation,
  convert: (value: unknown) => T | undefined,
  options?: ExpressionOptions,
): Reader<T> | undefined {
  const compiled = compileSource(text, location, options);
  return compiled && createReader(compiled.source, convert);
}

function excerpt(text: string, position: number): string {
  const start = Math.max(0, position - EXCERPT_LENGTH);
  const end = position + EXCERPT_LENGTH;
  return `${start > 0 ? '…' : ''}${text.slice(start, position)}»${text.slice(position, end)}${end < text.length ? '…' : ''}`;
}

/** Throws if `source` is invalid. */
export function createRegExp(source: string, flags = ''): RegExp {
  // `\p{…}` and `\u{…}` need the u flag. It is not always set, because it rejects common escapes such as `\-`.
  return new RegExp(source, /\\[pPu]\{/.test(source) ? `${flags}u` : flags);
}

/** Reports characters that only a mistake puts into a regular expression, and returns whether there are none. */
export function checkRegExpText(source: string, location: ConfigLocation): boolean {
  if (source.includes('\b')) {
    location.error('The regular expression contains a backspace', 'For a word boundary, write \\\\b in double quotes.');
  } else if (source.includes(REPLACEMENT_CHARACTER)) {
    location.error('The regular expression contains a character that cannot be read', 'Save the file as UTF-8.');
  } else return true;
  return false;
}

/** Compiles a regular expression, or reports the error. Errors never quote it, because it may contain a secret. */
export function compileRegExp(source: string, location: ConfigLocation): RegExp | undefined {
  if (!checkRegExpText(source, location)) return undefined;
  const literalSyntax = /^\/.+\/([gimsu]*)$/.exec(source);
  // Without flags, `/a/` may be meant as a URL path, so it gets only a note.
  if (literalSyntax) {
    const what = 'The slashes around this regular expression are matched as text';
    location[literalSyntax[1] ? 'warn' : 'note'](what, 'Write it without slashes and flags, unless that is meant.');
  }
  try {
    return createRegExp(source);
  } catch (error) {
    const reason = (error as Error).message.split(': ').at(-1)?.toLowerCase();
    return location.error(`The regular expression is not valid: ${reason}`, "Use JavaScript's syntax, without flags.");
  }
}
