import type { AnyNode, Function as FunctionNode } from 'acorn';

export type AnyFunctionNode = FunctionNode & AnyNode;

/** A node and the way up from it. */
export interface NodePath {
  readonly node: AnyNode;
  readonly parent: NodePath | undefined;
}

export const isFunction = (node: AnyNode | null | undefined): node is AnyFunctionNode =>
  node?.type === 'FunctionDeclaration' ||
  node?.type === 'FunctionExpression' ||
  node?.type === 'ArrowFunctionExpression';

const isNode = (value: unknown): value is AnyNode => typeof (value as AnyNode | null | undefined)?.type === 'string';

/**
 * Visits `root` and the nodes below it, parents first and in the order of the source. `visit` returns false to skip a
 * node's children. It does not recurse, because generated code has chains that are thousands of nodes deep.
 */
export function walk(root: AnyNode, visit: (path: NodePath) => boolean | void): void {
  const pending: NodePath[] = [{ node: root, parent: undefined }];
  const children: AnyNode[] = [];
  for (let path = pending.pop(); path; path = pending.pop()) {
    if (visit(path) === false) continue;
    const fields = path.node as unknown as Record<string, unknown>;
    for (const key in fields) {
      const value = fields[key];
      if (typeof value !== 'object') continue;
      if (isNode(value)) children.push(value);
      else if (Array.isArray(value)) for (const item of value) if (isNode(item)) children.push(item);
    }
    for (let node = children.pop(); node; node = children.pop()) pending.push({ node, parent: path });
  }
}

/** The variables that a binding pattern declares. */
export function boundNames(pattern: AnyNode | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'AssignmentPattern':
      return boundNames(pattern.left);
    case 'RestElement':
      return boundNames(pattern.argument);
    case 'Property':
      return boundNames(pattern.value);
    case 'ObjectPattern':
      return pattern.properties.flatMap(boundNames);
    case 'ArrayPattern':
      return pattern.elements.flatMap(boundNames);
    default:
      return [];
  }
}

export const directivesOf = ({ body }: FunctionNode): string[] =>
  body.type === 'BlockStatement'
    ? body.body.flatMap((node) => (node.type === 'ExpressionStatement' ? (node.directive ?? []) : []))
    : [];
