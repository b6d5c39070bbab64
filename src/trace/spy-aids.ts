// The built-ins that would mislead the spies on promises, each with what to put in its place.
import util from 'node:util';
import type { AnyFunction } from './call';
import { NativePromise } from './native-promise';
import { noteTake, withoutTaking } from './promise-spy';

const { apply } = Reflect;
const { isPromise } = util.types;

type Aid = readonly [holder: object, key: string, replace: (original: AnyFunction) => AnyFunction];

function asTaken(value: unknown): unknown {
  if (isPromise(value)) noteTake(value);
  return value;
}

function withTakenResults(make: AnyFunction): AnyFunction {
  return (...options) =>
    new Proxy(make(...options) as AnyFunction, { apply: (fn, self, args) => asTaken(apply(fn, self, args)) });
}

export const SPY_AIDS: readonly Aid[] = [
  // This reads `constructor` as `await` does, but leaves a rejection unhandled.
  [
    NativePromise,
    'resolve',
    (resolve) =>
      function (value) {
        return withoutTaking(value, resolve, this, [value]);
      },
  ],
  // These, where Node has them, mark a rejection as handled from inside V8 and read nothing.
  [util, 'markPromiseAsHandled', (mark) => (value) => mark(asTaken(value))],
  [util, 'debounce', withTakenResults],
  [util, 'throttle', withTakenResults],
];
