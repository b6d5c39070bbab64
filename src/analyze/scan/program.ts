import type { Program } from 'acorn';
import { SCANNER, scanBody } from './statements';
import {
  type Body,
  type ModuleFacts,
  type Scope,
  type StaticValue,
  addTo,
  makeScope,
  makeValue,
} from './static-values';
import { topLevelOf } from './top-level';

export interface ScannedProgram {
  /** The statements that count as the top level. */
  readonly top: Body;
  readonly scope: Scope;
  readonly module: ModuleFacts;
}

/**
 * For targets before ES2022, compilers turn a private method into a variable. tsc calls `#sum` of `Cart` `_Cart_sum`.
 * esbuild calls it `sum_fn`, and declares it after `_Cart_instances`.
 */
function restorePrivateMethods({ variables }: Scope): void {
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

export function scanProgram(program: Program): ScannedProgram {
  const module: ModuleFacts = { exports: makeValue('object', program), assigned: [], deferred: [] };
  const scope = makeScope(SCANNER, undefined, module);
  const { top, isFactory } = topLevelOf(program);
  scanBody(top, scope, false);
  if (isFactory) module.assigned.push(...scope.returned);
  module.exports.isOpen ||= isFactory;
  for (const work of module.deferred) work();
  restorePrivateMethods(scope);
  return { top, scope, module };
}
