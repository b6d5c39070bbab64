import { syncBuiltinESMExports } from 'node:module';
import { patchToString } from '../platform/disguise';
import { aroundMethod } from '../platform/patch';
import type { PatchName } from '../platform/patch-table';
import type { AnyFunction } from './call';
import { SPY_AIDS } from './spy-aids';

export { disguise, imitate, originalOf } from '../platform/disguise';

export function installDisguises(): void {
  patchToString();
  for (const [holder, key, replace] of SPY_AIDS) {
    if (!(key in holder)) continue;
    const replacement = replace(Reflect.get(holder, key) as AnyFunction);
    const name = `${key === 'resolve' ? 'Promise' : 'util'}.${key}` as PatchName;
    aroundMethod(name, (_, args, self) => Reflect.apply(replacement, self, args));
  }
  syncBuiltinESMExports();
}
