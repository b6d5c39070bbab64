// The entry `http`: spans for `node:http`, `node:https` and `fetch`.
import { hasSubscribers, subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage } from 'node:http';
import type { UndiciRequest } from 'shipped-undici';
import { warn } from '../../base/warn';
import { anyWildcard } from '../../values/wildcards';
import type { AppSdk } from './app-sdk';
import { createDetached, type Detached, type InstrumentationClass } from './detached';
import { type Header, headersIn, mayBreakSignature, replaceHeaders } from './headers';
import { interceptHttp } from './http-wrappers';
import type { HttpSelection, Options } from './select';
import { HTTP_INSTRUMENTATION } from './shipped';

const REQUEST_CHANNEL = 'undici:request:create';

export function createHttp(options: Options, ignorePaths: HttpSelection['ignorePaths'], sdk: AppSdk): Detached {
  const { HttpInstrumentation } = require('shipped-http') as { HttpInstrumentation: InstrumentationClass };
  if (ignorePaths.length === 0) return createDetached(HttpInstrumentation, options, interceptHttp);

  // The instrumentation runs an ignored request in a context that suppresses tracing, which every SDK obeys.
  const isIgnored = anyWildcard(ignorePaths);
  const ignoreIncomingRequestHook = ({ url = '' }: IncomingMessage): boolean =>
    isIgnored(url.replace(/^https?:\/\/[^/]*|\?.*/g, ''));
  const warnOfNoEffect = (): void =>
    warn(
      `"ignorePaths" has no effect on requests that the app's own ${HTTP_INSTRUMENTATION} traces. ` +
        `Give that an ignoreIncomingRequestHook instead.`,
    );
  if (require('node:http').Server.prototype.emit.__wrapped) warnOfNoEffect();
  sdk.whenCreated(HTTP_INSTRUMENTATION, warnOfNoEffect);
  return createDetached(HttpInstrumentation, { ...options, ignoreIncomingRequestHook }, interceptHttp);
}

/** Whether something listens to `fetch` already. */
export const isFetchWatched = (): boolean => hasSubscribers(REQUEST_CHANNEL);

/** The stock instrumentation appends its headers: beside any of the same name, and whether or not those are signed. */
export function createUndici(options: Options): Detached {
  const { UndiciInstrumentation } = require('shipped-undici') as { UndiciInstrumentation: InstrumentationClass };
  let pending: { request: UndiciRequest; count: number } | undefined;
  const requestHook = (_: unknown, request: UndiciRequest): void => {
    pending = { request, count: undiciHeaders(request).length };
  };
  const detached = createDetached(UndiciInstrumentation, { ...options, requestHook });
  return {
    ...detached,
    enable() {
      detached.enable();
      // Subscribers run in order, so this one sees what the instrumentation has appended.
      subscribe(REQUEST_CHANNEL, () => {
        if (pending) settleHeaders(pending.request, pending.count);
        pending = undefined;
      });
    },
  };
}

/** Before version 6, undici keeps the headers as text. */
function undiciHeaders({ headers }: UndiciRequest): Header[] {
  if (typeof headers !== 'string') return headersIn(headers);
  return [...headers.matchAll(/^([^:\r\n]+): (.*)$/gm)].map(([, name = '', value]) => [name, value]);
}

/** The first `count` headers are the app's. */
function settleHeaders(request: UndiciRequest, count: number): void {
  const all = undiciHeaders(request);
  const [given, added] = [all.slice(0, count), all.slice(count)];
  const names = added.map(([name]) => name);
  const kept = mayBreakSignature(names, given, request.path) ? given : replaceHeaders(given, added);
  if (kept.length === all.length) return;
  if (typeof request.headers !== 'string') request.headers = kept.flat() as string[];
  else request.headers = kept.map(([name, value]) => `${name}: ${value}\r\n`).join('');
}
