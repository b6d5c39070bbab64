// A preload that notes every property within reach of the globals and of Node's modules. `changes()` names those that
// differ by now, in the notation of the patch table.
const Module = require('node:module');

const MODULES =
  'async_hooks child_process crypto events fs http https net os path timers url util v8 vm worker_threads';
/** Node's own records of what has run, which any preload changes. */
const BOOKKEEPING =
  /^(Module\._(cache|pathCache)|Module\.prototype\.require\.main|process\.(moduleLoadList|mainModule|_events|_eventsCount|_preload_modules))$/;

const { getOwnPropertyDescriptor, ownKeys } = Reflect;
const isObject = (value) => Object(value) === value;
const FIELDS = ['value', 'get', 'set', 'writable', 'enumerable', 'configurable'];

function nameOf(holder, key) {
  if (typeof key === 'symbol') return `${holder}[${key.description}]`;
  if (key.startsWith('.')) return `${holder}[${key}]`;
  return holder === 'globalThis' ? key : `${holder}.${key}`;
}

/** Many globals and exports are getters that load something, and then replace themselves. */
function valuesOf(holder, name) {
  return ownKeys(holder).flatMap((key) => {
    try {
      return isObject(holder[key]) ? [[holder[key], nameOf(name, key)]] : [];
    } catch {
      return [];
    }
  });
}

const { emitWarning } = process;
process.emitWarning = () => {};
const roots = [[globalThis, 'globalThis'], [Module, 'Module'], ...MODULES.split(' ').map((id) => [require(id), id])];
const names = new Map(roots);
for (const [value, name] of roots.flatMap((root) => valuesOf(...root))) if (!names.has(value)) names.set(value, name);
process.emitWarning = emitWarning;

const before = new Map();
for (const [holder, name] of names) {
  if (BOOKKEEPING.test(name)) continue;
  const descriptors = new Map(ownKeys(holder).map((key) => [key, getOwnPropertyDescriptor(holder, key)]));
  before.set(holder, descriptors);
  for (const [key, { value }] of descriptors)
    if (isObject(value) && !names.has(value)) names.set(value, nameOf(name, key));
}

const countListeners = () => new Map(process.eventNames().map((event) => [event, process.listenerCount(event)]));
const listeners = countListeners();

exports.changes = () => {
  const properties = [...before].flatMap(([holder, descriptors]) =>
    [...new Set([...descriptors.keys(), ...ownKeys(holder)])]
      .filter((key) => {
        const [was, is] = [descriptors.get(key), getOwnPropertyDescriptor(holder, key)];
        return FIELDS.some((field) => !Object.is(was?.[field], is?.[field]));
      })
      .map((key) => nameOf(names.get(holder), key)),
  );
  const events = [...countListeners()].filter(([event, count]) => count !== listeners.get(event));
  return [...properties, ...events.map(([event]) => `process.on(${event})`)]
    .filter((name) => !BOOKKEEPING.test(name))
    .sort();
};
