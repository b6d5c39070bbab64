import type { AnyNode, Program } from 'acorn';
import { immediatelyCalled } from './calls';
import { pathOf } from './references';
import { surveyBody } from './statements';
import { type Body, type ModuleFacts, type Scope, addTo, makeScope, makeThing } from './things';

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
  const wrapper =
    only?.type === 'ExpressionStatement' && others.length === 0 ? immediatelyCalled(only.expression) : undefined;
  const isPlain = wrapper && !wrapper.async && !wrapper.generator && wrapper.params.length === 0;
  return isPlain && wrapper.body.type === 'BlockStatement' ? wrapper.body : program;
}

/** For targets before ES2022, tsc turns `#sum` of `Cart` into a variable `_Cart_sum`. */
function restorePrivateMethods(scope: Scope): void {
  for (const [name, things] of scope.variables) {
    const [, owner = '', key] = /^_([^_]+)_(.+)$/.exec(name) ?? [];
    const type = scope.variables.get(owner)?.find(({ kind }) => kind === 'class');
    if (!type || !things.some(({ ownName }) => ownName === name)) continue;
    addTo(type.members, `#${key}`, things);
    scope.variables.delete(name);
  }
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
