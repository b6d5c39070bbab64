// Looks at the members of a value without disturbing it.
import { PROTOTYPE } from '../analyze/names';
import { isPlatformPrototype, parentOf } from './kinds';

interface Member {
  /** The object that has it as its own: the holder, or one of its prototypes. */
  readonly owner: object;
  readonly descriptor: PropertyDescriptor;
}

const NO_MEMBERS = new Set([PROTOTYPE, 'constructor', 'arguments', 'caller', '__proto__']);

/** The keys that wildcards may match: those of `holder`, and for an instance the methods of its class. */
export function keysInReach(holder: object, isPrototype: boolean): string[] {
  if (Array.isArray(holder) || ArrayBuffer.isView(holder)) return [];
  const type = parentOf(holder);
  const isInstance = typeof holder === 'object' && !isPrototype && type !== undefined && !isPlatformPrototype(type);
  return [holder, ...(isInstance ? [type] : [])]
    .flatMap(Object.getOwnPropertyNames)
    .filter((key) => !NO_MEMBERS.has(key));
}

export function findMember(holder: object, key: string): Member | undefined {
  for (let owner: object | undefined = holder; owner; owner = parentOf(owner)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(owner, key);
    if (descriptor) return { owner, descriptor };
  }
  return undefined;
}
