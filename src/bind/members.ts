// Looks at the members of a value without disturbing it.
import { PROTOTYPE } from '../analyze/names';
import { isPlainGetter, isPlatformPrototype, parentOf } from './kinds';

interface Member {
  /** The object that has it as its own: the holder, or one of its prototypes. */
  readonly owner: object;
  readonly descriptor: PropertyDescriptor;
  readonly value: unknown;
}

const NO_MEMBERS = new Set([PROTOTYPE, 'constructor', 'arguments', 'caller', '__proto__']);

/** The keys that wildcards may stand for: those of `holder`, and for an instance the methods of its class. */
export function keysInReach(holder: object, isPrototype: boolean): string[] {
  if (Array.isArray(holder) || ArrayBuffer.isView(holder)) return [];
  const type = parentOf(holder);
  const isInstance = typeof holder === 'object' && !isPrototype && type !== undefined && !isPlatformPrototype(type);
  return [holder, ...(isInstance ? [type] : [])]
    .flatMap(Object.getOwnPropertyNames)
    .filter((key) => !NO_MEMBERS.has(key));
}

function read(holder: object, key: string): unknown {
  try {
    return Reflect.get(holder, key);
  } catch {
    return undefined;
  }
}

/** A getter that does work is called only for a member that `isNamed` by a rule. */
export function findMember(holder: object, key: string, isNamed: boolean): Member | undefined {
  for (let owner: object | undefined = holder; owner; owner = parentOf(owner)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(owner, key);
    if (!descriptor) continue;
    const mayRead = isNamed || 'value' in descriptor || (descriptor.get && isPlainGetter(descriptor.get));
    return mayRead ? { owner, descriptor, value: read(holder, key) } : undefined;
  }
  return undefined;
}
