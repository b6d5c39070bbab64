// What a function expression does with the name that it gives itself.
import type { AnyNode, Function as FunctionNode } from 'acorn';

/** `unclear`: it may assign to the name, which JavaScript ignores or refuses, or reach it through `eval`. */
export type SelfUse = 'none' | 'reads' | 'unclear';

const isNode = (value: unknown): value is AnyNode => typeof (value as AnyNode | null)?.type === 'string';

/** The child of `node` that it assigns to. */
function targetOf(node: AnyNode): AnyNode | undefined {
  if (node.type === 'UpdateExpression') return node.argument;
  const assigns = ['AssignmentExpression', 'ForInStatement', 'ForOfStatement'].includes(node.type);
  return assigns && 'left' in node ? node.left : undefined;
}

/** It takes an inner variable of the same name for the function's own, which costs only speed or a span. */
export function selfUseOf({ params, body }: FunctionNode, name: string): SelfUse {
  let use: SelfUse = 'none';
  const pending = [...params, body].map((node): [AnyNode, boolean] => [node, false]);
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, isTarget] = next;
    if (node.type === 'Identifier') {
      if (node.name === 'eval' || (node.name === name && isTarget)) return 'unclear';
      if (node.name === name) use = 'reads';
    } else if (node.type === 'MemberExpression') {
      pending.push([node.object, false]);
      if (node.computed) pending.push([node.property, false]);
    } else {
      const target = targetOf(node);
      for (const child of Object.values(node).flat()) {
        if (isNode(child)) pending.push([child, isTarget || child === target]);
      }
    }
  }
  return use;
}
