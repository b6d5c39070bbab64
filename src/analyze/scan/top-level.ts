// tsx, CoffeeScript and bundlers put a whole file into one function, whose body then counts as the top level.
import type { AnyNode, Program } from 'acorn';
import { immediatelyCalled } from './calls';
import { pathOf } from './references';
import { type Body, isFunctionNode } from './static-values';

export interface TopLevel {
  readonly top: Body;
  /** Whether it is the body of a UMD factory, which may return the exports. */
  readonly isFactory: boolean;
}

function isPreamble(node: AnyNode): boolean {
  if (node.type !== 'ExpressionStatement') return node.type === 'EmptyStatement';
  const { directive, expression } = node;
  return (
    directive !== undefined || (expression.type === 'AssignmentExpression' && pathOf(expression.left) === '__filename')
  );
}

function soleExpressionOf(program: Program): AnyNode | undefined {
  const statements = program.body.filter((node) => !isPreamble(node));
  const [only] = statements;
  if (statements.length > 1 || only?.type !== 'ExpressionStatement') return undefined;
  return only.expression.type === 'UnaryExpression' ? only.expression.argument : only.expression;
}

const sizeOf = ({ start, end }: AnyNode): number => end - start;

export function topLevelOf(program: Program): TopLevel {
  const call = soleExpressionOf(program);
  const called = call && immediatelyCalled(call);
  if (called && call.type === 'CallExpression') {
    const last = call.arguments.at(-1);
    // A short function is more likely a callback of the code that gets it.
    const isFactory = called.params.length > 0 && last !== undefined && sizeOf(last) > sizeOf(called);
    const wrapper = isFactory ? last : called.params.length === 0 ? called : undefined;
    const isPlain = isFunctionNode(wrapper) && !wrapper.async && !wrapper.generator;
    if (isPlain && wrapper.body.type === 'BlockStatement') return { top: wrapper.body, isFactory };
  }
  return { top: program, isFactory: false };
}
