// What becomes of the values that a rewritten file hands over.
import type { ValuePoint } from '../rewrite/manifest';
import { isObject } from '../values/objects';
import { type OpenFile, knownNames } from './open-file';
import { wrapValue } from './wrap-values';

/** Takes a value, and returns what the file is to use in its place. */
export type ValueHandler = (value: unknown) => unknown;

/** Gives a view of the object for the pattern to take apart, so that the object itself stays as it is. */
function viewFor(key: string, take: ValueHandler): ValueHandler {
  return (object) =>
    !isObject(object)
      ? object
      : new Proxy(Object.create(null) as object, {
          get: (_, property) => (property === key ? take(Reflect.get(object, key)) : Reflect.get(object, property)),
          ownKeys: () => Reflect.ownKeys(object),
          getOwnPropertyDescriptor(_, property) {
            const descriptor = Reflect.getOwnPropertyDescriptor(object, property);
            return descriptor && { ...descriptor, configurable: true };
          },
        });
}

/** `guard` makes a handler safe, so that no fault of ours reaches the app. */
export function handlerFor(
  opened: OpenFile,
  point: ValuePoint,
  guard: (handler: ValueHandler) => ValueHandler,
): ValueHandler {
  const { takes, line, key = '' } = point;
  const names = knownNames(opened, point.names);
  if (takes === 'member') {
    return guard((holder) => {
      const method: unknown = Reflect.getOwnPropertyDescriptor(holder as object, key)?.value;
      if (typeof method === 'function')
        Reflect.defineProperty(holder as object, key, {
          value: wrapValue(method, names, { opened, line, replacesProbed: true }),
        });
      return holder;
    });
  }
  opened.awaited.add(names);
  const take = guard((value) => {
    opened.awaited.delete(names);
    return wrapValue(value, names, { opened, line });
  });
  return takes === 'destructured' ? viewFor(key, take) : take;
}
