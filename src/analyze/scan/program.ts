import type { Program } from 'acorn';
import { restorePrivateMethods } from './private-methods';
import { scanBody } from './statements';
import { type Body, type ModuleFacts, type Scope, makeScope, makeValue } from './static-values';
import { topLevelOf } from './top-level';

export interface ScannedProgram {
  /** The statements that count as the top level. */
  readonly top: Body;
  readonly scope: Scope;
  readonly module: ModuleFacts;
}

export function scanProgram(program: Program): ScannedProgram {
  const module: ModuleFacts = { exports: makeValue('object', program), assigned: [], deferred: [] };
  const scope = makeScope(undefined, module);
  const { top, isFactory } = topLevelOf(program);
  scanBody(top, scope, false);
  if (isFactory) module.assigned.push(...scope.returned);
  module.exports.isOpen ||= isFactory;
  for (const work of module.deferred) work();
  restorePrivateMethods(scope);
  return { top, scope, module };
}
