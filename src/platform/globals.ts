// The globals that we use, read once. Apps replace them: fake timers, polyfills, a DOM, a sandbox's own `process`.
// The build injects this module into every bundle, so a bare `process` or `Date` anywhere in src/ means the one here.
// Write `globalThis.Promise` for the app's current value.
import { ENGINE_KEY } from './engine-key';

// These come from their modules, so they are Node's own whenever a bundle loads.
export const process = /* @__PURE__ */ ((): NodeJS.Process => require('node:process'))();
export const Buffer = /* @__PURE__ */ ((): BufferConstructor => require('node:buffer').Buffer)();
export const URL = /* @__PURE__ */ ((): typeof globalThis.URL => require('node:url').URL)();

/** A bundle that loads after the app has started gets the values that the engine has read. */
const captured = (process as unknown as Record<symbol, { globals?: typeof globalThis }>)[ENGINE_KEY]?.globals;
const original = captured ?? globalThis;

export const {
  Array,
  ArrayBuffer,
  Atomics,
  BigInt,
  Boolean,
  DataView,
  Date,
  Error,
  Function,
  Int8Array,
  Int32Array,
  JSON,
  Map,
  Math,
  Number,
  Object,
  Promise,
  Proxy,
  RangeError,
  Reflect,
  RegExp,
  Set,
  SharedArrayBuffer,
  String,
  Symbol,
  SyntaxError,
  TypeError,
  Uint8Array,
  WeakMap,
  WeakRef,
  WeakSet,
  decodeURIComponent,
  encodeURIComponent,
  parseInt,
  queueMicrotask,
} = original;

/** The agent of `attach` loads when the app may have replaced the globals, and has no engine to ask. */
export const { clearImmediate, clearInterval, clearTimeout, setImmediate, setInterval, setTimeout } =
  captured ?? (require('node:timers') as typeof globalThis);
