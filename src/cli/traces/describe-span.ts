// What a span is about, going by OpenTelemetry's semantic conventions in their old and new spellings.
import type { Span } from './span';

export const CATEGORIES = {
  function: 'Function',
  incoming: 'Incoming request',
  outgoing: 'Outgoing request',
  database: 'Database',
  messaging: 'Messaging',
  other: 'Other',
} as const;

export type Category = keyof typeof CATEGORIES;

function firstOf({ attributes }: Span, ...keys: string[]): string | undefined {
  for (const key of keys) if (attributes[key] !== undefined) return String(attributes[key]);
  return undefined;
}

const httpMethodOf = (span: Span): string | undefined => firstOf(span, 'http.request.method', 'http.method');

export function categoryOf(span: Span): Category {
  if (firstOf(span, 'code.function.name')) return 'function';
  if (firstOf(span, 'db.system.name', 'db.system')) return 'database';
  if (firstOf(span, 'messaging.system')) return 'messaging';
  return span.kind === 'server' ? 'incoming' : span.kind === 'client' ? 'outgoing' : 'other';
}

/** The name under which spans are added up. Incoming and outgoing requests may both be named just `GET`. */
export function groupNameOf(span: Span): string {
  const host = span.kind === 'client' && span.name === httpMethodOf(span) && firstOf(span, 'server.address');
  return host ? `${span.name} → ${host}` : span.name;
}

/** The name, and for a request without a route its path too. */
export function titleOf(span: Span): string {
  const path = span.name === httpMethodOf(span) && firstOf(span, 'url.path', 'http.target');
  return path ? `${span.name} ${path}` : span.name;
}

function httpDetail(span: Span): Array<string | undefined> {
  const url = span.kind === 'client' ? firstOf(span, 'url.full', 'http.url') : firstOf(span, 'url.path', 'http.target');
  const status = firstOf(span, 'http.response.status_code', 'http.status_code');
  return [url && span.name.endsWith(url) ? undefined : url, status && `→ ${status}`];
}

/** What tells this span from others with its name: its URL, its query, or the attributes that its rule records. */
export function detailOf(span: Span): string {
  const category = categoryOf(span);
  if (category === 'database') return firstOf(span, 'db.query.text', 'db.statement') ?? '';
  if (category === 'messaging') return firstOf(span, 'messaging.destination.name', 'messaging.destination') ?? '';
  if (category !== 'function') {
    const route = firstOf(span, 'http.route') ?? '';
    return httpMethodOf(span) ? httpDetail(span).filter(Boolean).join(' ') : span.name.includes(route) ? '' : route;
  }
  return Object.entries(span.attributes)
    .filter(([key]) => !/^(code|nocode|error)\./.test(key))
    .map(([key, value]) => `${key}=${typeof value === 'string' ? value : JSON.stringify(value)}`)
    .join('  ');
}

/** The file and line of a function, as `/srv/app/cart.js:12`. */
export function codeLocationOf(span: Span): string | undefined {
  const file = firstOf(span, 'code.file.path');
  const line = firstOf(span, 'code.line.number');
  return file && line ? `${file}:${line}` : file;
}

/** The calls below a span that were too short for a span of their own. */
export const shortCallsOf = ({ attributes }: Span): number => Number(attributes['nocode.short_calls']) || 0;
