// For targets before ES2022, compilers turn a private method into a variable.
import { type Scope, type StaticValue, addTo } from './static-values';

/** tsc calls `#sum` of `Cart` `_Cart_sum`. esbuild calls it `sum_fn`, and declares it after `_Cart_instances`. */
export function restorePrivateMethods({ variables }: Scope): void {
  const classNamed = (name: string): StaticValue | undefined =>
    variables.get(name)?.find(({ kind, isCompiledClass }) => kind === 'class' || isCompiledClass);
  let branded: StaticValue | undefined;
  for (const [name, values] of variables) {
    const [, owner = '', member] = /^_([^_]+)_(.+)$/.exec(name) ?? [];
    if (member === 'instances' || member === 'static') branded = classNamed(owner);
    const isFromTsc = values.some(({ ownName }) => ownName === name);
    const [type, key] = isFromTsc ? [classNamed(owner), member] : [branded, /^(.+)_fn\d*$/.exec(name)?.[1]];
    if (!type || key === undefined) continue;
    addTo(type.members, `#${key}`, values);
    variables.delete(name);
  }
}
