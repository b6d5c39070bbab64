// Stands between the app and the stock wrappers of `node:http`, so that they can observe a request but not change it.
import type { Agent, ClientRequest, RequestOptions } from 'node:http';
import { urlToHttpOptions } from 'node:url';
import { unlessFails } from '../../base/files';
import { reasonOf, warn } from '../../base/warn';
import type { Method } from '../../platform/patch';
import type { Intercept } from './detached';
import { type Header, headersIn, mayBreakSignature, replaceHeaders } from './headers';

type Wrap = (inner: Method) => Method;

/** One call of `request`. */
interface Call {
  readonly self: unknown;
  readonly args: unknown[];
  /** The options as Node reads them from `args`. */
  readonly options: RequestOptions;
  readonly headers: readonly Header[];
  /** Where the options are in `args`, or would be. */
  readonly optionsIndex: number;
  readonly callbackIndex: number;
  isSent?: boolean;
  request?: unknown;
}

const CALL = Symbol('call');

/** What the stock wrapper gets in place of the app's arguments. */
interface Description extends RequestOptions {
  readonly [CALL]: Call;
}

export const interceptHttp: Intercept = (name, wrap, original) => {
  if (name === 'request') return wrapRequest(wrap, original);
  return name === 'emit' ? wrapEmit(wrap, original) : wrap(original);
};

function warnOfFailure(error: unknown): void {
  warn(`"http" of libraries made no span for a request (${reasonOf(error)}). The request went ahead as usual.`);
}

/** The stock wrapper builds new options, and gets unusual ones wrong. So it sees a description, and Node the originals. */
function wrapRequest(wrap: Wrap, original: Method): Method {
  const traced = wrap((description, callback) => send(original, description as Description, callback));
  return function request(this: unknown, ...args) {
    const description = unlessFails(() => describe(readCall(this, args)));
    // Node has its own error for these arguments.
    if (!description) return Reflect.apply(original, this, args);
    const call = description[CALL];
    try {
      return traced(description, args[call.callbackIndex]);
    } catch (error) {
      if (call.isSent && !call.request) throw error;
      warnOfFailure(error);
      return call.request ?? Reflect.apply(original, this, args);
    }
  };
}

/** Node takes any object of this shape for a URL, and so one of a polyfill's class. */
function isUrl(value: unknown): value is URL {
  const { href, protocol, auth, path } = (value ?? {}) as Record<string, unknown>;
  return Boolean(href && protocol) && auth === undefined && path === undefined;
}

function readCall(self: unknown, args: unknown[]): Call {
  const url = typeof args[0] === 'string' ? new URL(args[0]) : isUrl(args[0]) ? args[0] : undefined;
  const optionsIndex = url ? 1 : 0;
  const given = args[optionsIndex];
  const options: RequestOptions = { ...(url && urlToHttpOptions(url)), ...(typeof given === 'object' && given) };
  const callbackIndex = args.findIndex((arg) => typeof arg === 'function');
  return { self, args, options, headers: headersIn(options.headers), optionsIndex, callbackIndex };
}

const textOf = (value: unknown): string | undefined => (typeof value === 'string' && value ? value : undefined);

function describe(call: Call): Description {
  const { options, headers } = call;
  const agent = options.agent as (Agent & { defaultPort?: number }) | undefined;
  const hostname = textOf(options.hostname) ?? textOf(options.host) ?? 'localhost';
  const port = Number(options.port || options.defaultPort || agent?.defaultPort) || undefined;
  const userAgent = textOf(headers.find(([name]) => name.toLowerCase() === 'user-agent')?.[1]);
  return {
    [CALL]: call,
    protocol: textOf(options.protocol),
    hostname,
    host: hostname.includes(':') ? `[${hostname}]${port ? `:${port}` : ''}` : hostname,
    port,
    path: textOf(options.path),
    method: textOf(options.method)?.toUpperCase(),
    auth: textOf(options.auth),
    headers: { 'user-agent': userAgent },
  };
}

/** Calls Node with the app's arguments, and adds the headers that the stock wrapper has put into the description. */
function send(original: Method, { [CALL]: call, headers, path }: Description, callback: unknown): unknown {
  const injected = headersIn(headers).filter(([name]) => name !== 'user-agent');
  const names = injected.map(([name]) => name);
  const added = mayBreakSignature(names, call.headers, path ?? '') ? [] : injected;
  const args = [...call.args];
  // It is the app's callback, bound to the caller's context.
  if (call.callbackIndex >= 0) args[call.callbackIndex] = callback;

  // In these two cases Node writes the headers at once, so they cannot be set afterwards.
  const given = call.options.headers;
  const isWrittenAtOnce = Array.isArray(given) || call.headers.some(([name]) => name.toLowerCase() === 'expect');
  const options = args[call.optionsIndex];
  if (isWrittenAtOnce && added.length > 0 && typeof options === 'object') {
    const all = replaceHeaders(call.headers, added);
    const asGiven = !Array.isArray(given) ? Object.fromEntries(all) : Array.isArray(given[0]) ? all : all.flat();
    args[call.optionsIndex] = { ...options, headers: asGiven };
  }

  call.isSent = true;
  const request = (call.request = Reflect.apply(original, call.self, args)) as ClientRequest;
  if (!request.headersSent) for (const [name, value] of added) request.setHeader(name, value as string);
  return request;
}

/** Adapters and tests emit requests of their own making, which may lack what the stock wrapper reads. */
function wrapEmit(wrap: Wrap, original: Method): Method {
  let hasReachedApp = false;
  const traced = wrap(function (this: unknown, ...args) {
    hasReachedApp = true;
    return Reflect.apply(original, this, args);
  });
  return function emit(this: unknown, ...args) {
    if (args[0] !== 'request') return Reflect.apply(original, this, args);
    hasReachedApp = false;
    try {
      return Reflect.apply(traced, this, args);
    } catch (error) {
      if (hasReachedApp) throw error;
      warnOfFailure(error);
    }
    return Reflect.apply(original, this, args);
  };
}
