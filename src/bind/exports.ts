// Wraps what a CommonJS module or a built-in exports.
import { isObject } from '../values/objects';
import { activeRules } from '../match/active-rules';
import { isPlainObject } from './kinds';
import { type OpenFile, isBuiltin } from './open-file';
import { type Wrapping, wrapKeys, wrapMembers, wrapValue, replaceAliases, wrapperOf } from './wrap-values';
import type { KnownName } from './bound-function';

const exportName = (via: string, segments: readonly string[]): KnownName => ({ segments, exported: true, via });

export interface Exporter {
  exports: unknown;
  readonly children?: readonly Exporter[];
}

/** The app may get the same function from a default export, as the whole module, or from the file that made it. */
function replaceOtherWays(exports: object, module: Exporter): void {
  const asDefault: unknown = Reflect.getOwnPropertyDescriptor(exports, 'default')?.value;
  if (isObject(asDefault)) replaceAliases(asDefault);
  for (const exporter of [module, ...(module.children ?? [])]) {
    const wrapper = wrapperOf.get(exporter.exports as object);
    if (wrapper) exporter.exports = wrapper;
  }
}

export function wrapExports(opened: OpenFile, module: Exporter): void {
  const { file } = opened;
  const original = module.exports;
  if (!isObject(original)) return;
  const isPassedOn = module.children?.some((child) => child.exports === original) === true;
  const wrapping: Wrapping = { opened, isForeign: isPassedOn };
  const routes = activeRules.matching.routes.to(file);

  // An import of a CommonJS module gets all of it as `default`.
  const asWhole = routes.filter(({ local }) => local === 'default').map(({ via, as }) => exportName(via, as));
  if (typeof original === 'function') {
    const ownName: unknown = Reflect.getOwnPropertyDescriptor(original, 'name')?.value;
    const isFree =
      typeof ownName === 'string' &&
      /^[\w$]+$/.test(ownName) &&
      (!(ownName in original) || Reflect.get(original, ownName) === original);
    asWhole.push(...[...(isFree ? [ownName] : []), 'default'].map((name) => exportName(file, [name])));
  }

  const spread = routes.filter(({ local }) => local === undefined).map(({ via, as }) => exportName(via, as));
  const ofMembers = { ...wrapping, isForeign: isPassedOn || !isPlainObject(original) };
  let exports: unknown = wrapMembers(original, [exportName(file, []), ...spread], ofMembers);
  const picked = routes.flatMap(({ via, local, as }) =>
    local === undefined ? [] : [[local, [exportName(via, as)], true] as const],
  );
  exports = wrapKeys(exports as object, picked, ofMembers);
  // `default.get` is a way to name a member of an exported object, but no wildcard needs it.
  if (!Object.hasOwn(original, 'default') && typeof original !== 'function')
    asWhole.push({ ...exportName(file, ['default']), literal: [0] });
  exports = wrapValue(exports, asWhole, { ...wrapping, isFixed: isBuiltin(opened) });
  if (exports !== original) module.exports = exports;
  replaceOtherWays(original, module);
}
