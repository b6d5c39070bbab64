import { isObject, propertyOf } from '../values/objects';

/** The values that have failed a span of one trace. */
interface Failures {
  readonly objects: WeakSet<object>;
  readonly primitives: unknown[];
}

const MAX_TRACES = 5000;
const MAX_PRIMITIVES = 8;
const MAX_CAUSES = 32;

// Two generations are cheaper than a list by age: when the young one is full, the old one is forgotten.
let young = new Map<string, Failures>();
let old = new Map<string, Failures>();

function failuresOf(traceId: string): Failures {
  const failures = young.get(traceId) ?? old.get(traceId) ?? { objects: new WeakSet(), primitives: [] };
  if (young.size >= MAX_TRACES) [old, young] = [young, new Map()];
  young.set(traceId, failures);
  return failures;
}

/** Notes that `thrown` fails a span, and says whether neither it nor any of its causes has done so in this trace. */
export function isRootCause(thrown: unknown, traceId: string): boolean {
  const { objects, primitives } = failuresOf(traceId);
  const hasFailed = (value: unknown): boolean => (isObject(value) ? objects.has(value) : primitives.includes(value));

  let isKnown = hasFailed(thrown);
  let cause = propertyOf(thrown, 'cause');
  for (let depth = 0; !isKnown && cause !== undefined && depth < MAX_CAUSES; depth++) {
    isKnown = hasFailed(cause);
    cause = propertyOf(cause, 'cause');
  }

  if (isObject(thrown)) objects.add(thrown);
  else if (!primitives.includes(thrown) && primitives.push(thrown) > MAX_PRIMITIVES) primitives.shift();
  return !isKnown;
}
