import type { AnyNode, Program } from 'acorn';
import { immediatelyCalled } from './calls';
import { restorePrivateMethods } from './private-methods';
import { pathOf } from './references';
import { surveyBody } from './statements';
import { type Body, type ModuleFacts, type Scope, makeScope, makeThing } from './things';

export interface Survey {
  /** The statements that count as the top level. */
  readonly top: Body;
  readonly scope: Scope;
  readonly module: ModuleFacts;
}

function isPreamble(node: AnyNode): boolean {
  if (node.type !== 'ExpressionStatement') return node.type === 'EmptyStatement';
  const { directive, expression } = node;
  return (
    directive !== undefined || (expression.type === 'AssignmentExpression' && pathOf(expression.left) === '__filename')
  );
}

/** tsx, CoffeeScript and bundlers put a whole file into one IIFE. */
function topLevelOf(program: Program): Body {
  const [only, ...others] = program.body.filter((node) => !isPreamble(node));
  const expression = only?.type === 'ExpressionStatement' && others.length === 0 ? only.expression : undefined;
  const wrapper =
    expression && immediatelyCalled(expression.type === 'UnaryExpression' ? expression.argument : expression);
  const isPlain = wrapper && !wrapper.async && !wrapper.generator && wrapper.params.length === 0;
  return isPlain && wrapper.body.type === 'BlockStatement' ? wrapper.body : program;
}

export function surveyProgram(program: Program): Survey {
  const module: ModuleFacts = { exports: makeThing('object', program), assigned: [], deferred: [] };
  const scope = makeScope(undefined, module);
  const top = topLevelOf(program);
  surveyBody(top, scope, false);
  for (const work of module.deferred) work();
  restorePrivateMethods(scope);
  return { top, scope, module };
}
