import type { Outcome } from './outcome';

const RETRYABLE = [429, 502, 503, 504];

/** What an HTTP status other than success means in OTLP. A redirect is refused: we connect to the endpoint alone. */
export function outcomeOfStatus(code: number, retryAfter: string | undefined): Outcome {
  const reason = `HTTP ${code}`;
  if (RETRYABLE.includes(code)) return { status: 'busy', reason, delay: delayOf(retryAfter) };
  if (code === 413) return { status: 'too large', reason };
  return { status: code === 401 || code === 403 ? 'denied' : 'refused', reason };
}

/** The header holds seconds or a date. */
function delayOf(retryAfter = ''): number | undefined {
  const delay = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  return delay > 0 ? delay : undefined;
}
