// What a probe must know of the function around it.
import type { AnyNode, FunctionDeclaration } from 'acorn';
import { type AnyFunctionNode, type NodePath, boundNames, isFunction, walk } from '../analyze/walk';

export interface FunctionFacts {
  /** The statements and expressions of its own body that may need an edit, parents first. */
  readonly paths: readonly NodePath[];
  /** The offsets of its `await`, `yield` and the like, in ascending order. */
  readonly suspensions: readonly number[];
  /** The offsets of its `return` statements. */
  readonly returns: readonly number[];
  readonly hasTry: boolean;
  readonly hasInnerFunction: boolean;
  readonly hasEval: boolean;
  readonly usesArguments: boolean;
  /** The functions that its body declares outside of any block. */
  readonly declarations: readonly FunctionDeclaration[];
  /** The names that `var` declares, and a function declaration in a block of sloppy code. */
  readonly varNames: ReadonlySet<string>;
}

const EDITED = /^(\w+Statement|VariableDeclaration|(Await|Yield)Expression)$/;

export const isAwaitUsing = (node: AnyNode | null | undefined): boolean =>
  node?.type === 'VariableDeclaration' && node.kind === 'await using';

const suspends = (node: AnyNode): boolean =>
  node.type === 'AwaitExpression' ||
  node.type === 'YieldExpression' ||
  (node.type === 'ForOfStatement' && node.await) ||
  isAwaitUsing(node);

/** No probe code can go inside these: a `with` object may capture any name, and a loop's head has no room. */
export const isOpaque = (node: AnyNode): boolean =>
  node.type === 'WithStatement' ||
  (node.type === 'ForStatement' && isAwaitUsing(node.init)) ||
  (node.type === 'ForOfStatement' && isAwaitUsing(node.left));

export const isEvalCall = (node: AnyNode): boolean =>
  node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === 'eval';

function withoutLabels(node: AnyNode): AnyNode {
  while (node.type === 'LabeledStatement') node = node.body;
  return node;
}

/** Whether one of `offsets`, which ascend, lies inside `node`. */
export function contains({ start, end }: AnyNode, offsets: readonly number[]): boolean {
  let [low, high] = [0, offsets.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((offsets[middle] as number) < start) low = middle + 1;
    else high = middle;
  }
  return (offsets[low] ?? end) < end;
}

export function factsOf(fn: AnyFunctionNode, text: string): FunctionFacts {
  const statements = fn.body.type === 'BlockStatement' ? fn.body.body.map(withoutLabels) : [];
  const declarations = statements.filter((node): node is FunctionDeclaration => node.type === 'FunctionDeclaration');
  const topLevel = new Set<AnyNode>(declarations);
  const [paths, suspensions, returns, varNames] = [[] as NodePath[], [] as number[], [] as number[], new Set<string>()];
  let [hasTry, hasInnerFunction, hasEval] = [false, false, false];
  let opaqueUntil = 0;

  walk(fn.body, (path) => {
    const { node, parent } = path;
    if (node.type === 'FunctionDeclaration' && node.id && !topLevel.has(node)) varNames.add(node.id.name);
    const isFieldValue = parent?.node.type === 'PropertyDefinition' && parent.node.value === node;
    if (isFunction(node) || node.type === 'ClassBody') hasInnerFunction = true;
    if (isFunction(node) || isFieldValue || node.type === 'StaticBlock') return false;

    if (node.type === 'VariableDeclaration' && node.kind === 'var') {
      for (const { id } of node.declarations) for (const name of boundNames(id)) varNames.add(name);
    }
    hasTry ||= node.type === 'TryStatement';
    hasEval ||= isEvalCall(node);
    if (suspends(node) || (fn.async && fn.generator && node.type === 'ReturnStatement')) suspensions.push(node.start);
    if (node.type === 'ReturnStatement') returns.push(node.start);
    if (node.start < opaqueUntil) return true;
    if (isOpaque(node)) opaqueUntil = node.end;
    if (EDITED.test(node.type)) paths.push(path);
    return true;
  });

  const ascending = (a: number, b: number): number => a - b;
  return {
    paths,
    suspensions: suspensions.sort(ascending),
    returns: returns.sort(ascending),
    hasTry,
    hasInnerFunction,
    hasEval,
    // An inner arrow function shares them, so the whole text counts.
    usesArguments: /\b(arguments|eval)\b/.test(text.slice(fn.start, fn.end)),
    declarations,
    varNames,
  };
}
