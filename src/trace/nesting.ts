// A stack that overflows inside a promise hook ends the process, where the app would have got a RangeError to catch.
// So a deep traced recursion meets its overflow here, with room left for the hooks and for ending its spans.
const { apply } = Reflect;

const SHALLOW = 64;
const CHECK_EVERY = 8;

/** The traced calls on the stack. Callers count in place, because on a full stack no function can. */
export const nesting = { depth: 0 };

let filler: undefined[] | undefined;
const ignore = (): void => {};

/** Throws V8's own RangeError unless 64 KiB of stack are free. Asking takes 5 µs, so it is done only now and then. */
export function ensureRoom(): void {
  if (nesting.depth < SHALLOW || nesting.depth % CHECK_EVERY !== 0) return;
  apply(ignore, undefined, (filler ??= Array.from({ length: 8192 })));
}
