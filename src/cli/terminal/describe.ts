// The words of a tree's lines.
import path from 'node:path';
import { formatCount } from '../traces/format';
import type { Span } from '../traces/span';
import { clip } from './clip';

const MOST_ATTRIBUTES = 12;
/** These are on every span, or are told in other words. */
const UNSAID =
  /^(code\.(function\.name|file\.path|line\.number)|error\.(type|stack)|nocode\.(error\.root_cause|unfinished))$/;

function textOf(value: unknown): string {
  return typeof value === 'string' && /^[^\s"]+$/.test(value) ? value : JSON.stringify(value);
}

/** `key=value` for each attribute that is worth reading. */
export function describeAttributes({ attributes }: Span): string[] {
  const entries = Object.entries(attributes).filter(([key]) => !UNSAID.test(key));
  const said = entries.slice(0, MOST_ATTRIBUTES).map(([key, value]) => `${clip(key, 60)}=${clip(textOf(value), 60)}`);
  const unsaid = entries.length - said.length;
  return unsaid > 0 ? [...said, `and ${formatCount(unsaid)} more`] : said;
}

/** Where the span's function is: `src/cart.js:12`. */
export function describePlace({ attributes }: Span): string | undefined {
  const { 'code.file.path': file, 'code.line.number': line } = attributes;
  if (typeof file !== 'string') return undefined;
  return clip(path.relative('', file) + (line ? `:${line}` : ''), 200);
}
