// The words of a tree's lines.
import path from 'node:path';
import { formatCount } from '../traces/format';
import type { Span } from '../traces/span';
import { clip } from './clip';

const MOST_ATTRIBUTES = 12;
const UNSAID = new Set([
  // These are told in other words.
  ...['code.function.name', 'code.file.path', 'code.line.number', 'nocode.error.root_cause', 'nocode.unfinished'],
  ...['error.type', 'error.message', 'error.object', 'error.stack', 'http.request.method'],
  // These are much the same on every HTTP span, and would bury its path and status.
  ...['url.scheme', 'server.address', 'server.port', 'client.address', 'user_agent.original'],
  ...['network.peer.address', 'network.peer.port', 'network.protocol.version', 'http.request.method_original'],
]);

function textOf(value: unknown): string {
  return typeof value === 'string' && /^[^\s"]+$/.test(value) ? value : JSON.stringify(value);
}

/** `key=value` for each attribute that is worth reading. */
export function describeAttributes({ attributes }: Span): string[] {
  const entries = Object.entries(attributes).filter(([key]) => !UNSAID.has(key));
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
