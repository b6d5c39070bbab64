import type { Program } from 'acorn';
import { restorePrivateMethods } from './private-methods';
import { surveyBody } from './statements';
import { type Body, type ModuleFacts, type Scope, makeScope, makeThing } from './things';
import { topLevelOf } from './top-level';

export interface Survey {
  /** The statements that count as the top level. */
  readonly top: Body;
  readonly scope: Scope;
  readonly module: ModuleFacts;
}

export function surveyProgram(program: Program): Survey {
  const module: ModuleFacts = { exports: makeThing('object', program), assigned: [], deferred: [] };
  const scope = makeScope(undefined, module);
  const { top, isFactory } = topLevelOf(program);
  surveyBody(top, scope, false);
  if (isFactory) module.assigned.push(...scope.returned);
  module.exports.isOpen ||= isFactory;
  for (const work of module.deferred) work();
  restorePrivateMethods(scope);
  return { top, scope, module };
}
