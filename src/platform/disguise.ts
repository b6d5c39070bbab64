// Some built-ins read an object's internal slots, which no wrapper can imitate. They are patched to read the original's.
import { syncBuiltinESMExports } from 'node:module';
import { types } from 'node:util';
import { withoutInsertions } from '../base/rewrite-marks';
import { copyAppearance, type Method, originalOf, patch, setOriginal, wrapMethod } from './patch';
import { interceptEvent } from './process-events';

export { originalOf };

const { isPromise, isProxy } = types;

const TYPE_CHECKS = ['isAsyncFunction', 'isGeneratorFunction', 'isModuleNamespaceObject'] as const;
const nativeChecks = TYPE_CHECKS.map((key) => types[key]);

const isPatched = { toString: false, typeChecks: false, strictness: false, rejections: false };

/** Makes built-ins treat `wrapper` as `original`, and applies the patches that this takes. */
export function disguise(wrapper: object, original: object): void {
  setOriginal(wrapper, original);
  patchFor(wrapper, original);
}

/** As `disguise`, and copies the own properties and the prototype of `original`. Nobody else may hold the original. */
export function imitate<T extends object>(wrapper: T, original: object): T {
  patchFor(copyAppearance(wrapper, original), original);
  return wrapper;
}

function patchFor(wrapper: object, original: object): void {
  if (typeof original === 'function') patchStrictness();
  else if (isPromise(original)) patchRejectionEvents();
  if (!isPatched.typeChecks && isProxy(wrapper) && nativeChecks.some((check) => check(original))) patchTypeChecks();
}

/** Call this before the app loads, because libraries such as lodash keep their own reference to `toString`. */
export function patchToString(): void {
  if (isPatched.toString) return;
  isPatched.toString = true;
  wrapMethod(
    'Function.prototype.toString',
    (original) =>
      ({
        toString(this: unknown): string {
          return withoutInsertions(Reflect.apply(original, originalOf(this), []) as string);
        },
      }).toString,
  );
}

/** Call this before the app loads if proxies are likely, because apps destructure `util.types`. */
export function patchTypeChecks(): void {
  if (isPatched.typeChecks) return;
  isPatched.typeChecks = true;
  for (const key of TYPE_CHECKS) wrapMethod(`util.types.${key}`, (check) => (value) => check(originalOf(value)));
  syncBuiltinESMExports();
}

/** In newer V8, a sloppy function inherits `caller` and `arguments`, whose getters throw for a strict wrapper. */
function patchStrictness(): void {
  if (isPatched.strictness) return;
  isPatched.strictness = true;
  const getterOf = (key: string): Method | undefined => Reflect.getOwnPropertyDescriptor(Function.prototype, key)?.get;
  // In older V8, both are one getter that always throws.
  if (getterOf('caller') === getterOf('arguments')) return;
  for (const key of ['caller', 'arguments'] as const) {
    const original = getterOf(key);
    if (original === undefined) continue;
    const { get } = {
      get(this: unknown): unknown {
        return Reflect.apply(original, originalOf(this), []);
      },
    };
    patch(`Function.prototype.${key}`, { get: copyAppearance(get, original) });
  }
}

/** Where a promise of ours repeats a rejection, the app's listeners get the promise that the app knows. */
function patchRejectionEvents(): void {
  if (isPatched.rejections) return;
  isPatched.rejections = true;
  const withOriginals = (args: unknown[]): unknown[] => args.map((arg) => (isPromise(arg) ? originalOf(arg) : arg));
  for (const event of ['unhandledRejection', 'rejectionHandled']) {
    interceptEvent(event, (args, emit) => emit(withOriginals(args)));
  }
}
