import { hasSubscribers } from 'node:diagnostics_channel';
import type { Span, TextMapPropagator } from '@opentelemetry/api';
import type { UndiciRequest } from '@opentelemetry/instrumentation-undici';
import { readRegistry } from '../../platform/api-global';
import type { Method } from '../../platform/patch';
import { contextWith } from '../provider/context';
import type { SharedGlobal } from '../provider/share-global';
import type { Library } from './library';

/** The packages that `http` stands for. */
export const HTTP_PACKAGES = ['@opentelemetry/instrumentation-http', '@opentelemetry/instrumentation-undici'];

export function httpLibraries(shared: SharedGlobal): Library[] {
  const appHasUndici = Object.keys(require.cache).some((file) => file.includes('instrumentation-undici'));
  const { HttpInstrumentation } =
    require('@opentelemetry/instrumentation-http') as typeof import('@opentelemetry/instrumentation-http');
  const { UndiciInstrumentation } =
    require('@opentelemetry/instrumentation-undici') as typeof import('@opentelemetry/instrumentation-undici');
  return [
    { entry: 'http', create: (config) => new HttpInstrumentation(config), appHasIt: false, guard: keepRequestIntact },
    {
      entry: 'http',
      create: (config) =>
        new UndiciInstrumentation({
          ...config,
          requestHook: (span, request) => makeWayForHeaders(span, request, shared),
        }),
      appHasIt: hasSubscribers('undici:request:create') && (appHasUndici || shared.app.trace !== undefined),
    },
  ];
}

/** The stock wrapper garbles headers that are given as a list, and does not decode the credentials of a URL object. */
function keepRequestIntact(name: PropertyKey, wrapped: Method, original: Method): Method {
  if (name !== 'request') return wrapped;
  return function request(this: unknown, ...args) {
    if (args.some((arg) => Array.isArray((arg as { headers?: unknown } | undefined)?.headers))) {
      return Reflect.apply(original, this, args);
    }
    const [target] = args;
    if (target instanceof URL && (target.username || target.password)) args[0] = target.href;
    return Reflect.apply(wrapped, this, args);
  };
}

/** The stock hook adds its headers beside any of the same name, and a second `traceparent` spoils both. */
function makeWayForHeaders(span: Span, { headers }: UndiciRequest, shared: SharedGlobal): void {
  if (!Array.isArray(headers)) return;
  const coming = new Set<string>();
  const propagator = readRegistry()?.propagation as TextMapPropagator;
  propagator.inject(contextWith(shared.contextManager().active(), span), coming, { set: (_, key) => coming.add(key) });
  for (let i = headers.length - 2; i >= 0; i -= 2) {
    if (coming.has(String(headers[i]).toLowerCase())) headers.splice(i, 2);
  }
}
