import type { AnyNode } from 'acorn';
import { type Scope, type Thing, keyOf, lookUp, makeThing, prototypeOf } from './things';

/** `a.b.c` for a plain chain of names. */
export function pathOf(node: AnyNode): string | undefined {
  if (node.type === 'Identifier') return node.name;
  if (node.type !== 'MemberExpression' || node.computed) return undefined;
  const holder = pathOf(node.object);
  return holder && `${holder}.${keyOf(node.property, false)}`;
}

/** The specifier in `require('x')`, also inside a compiler's interop helper. */
export function requiredBy(node: AnyNode | undefined): string | undefined {
  if (node?.type !== 'CallExpression') return undefined;
  const [argument] = node.arguments;
  const callee = pathOf(node.callee) ?? '';
  if (/(__import(Star|Default)|__toESM|_interop_?require\w+)$/i.test(callee)) return requiredBy(argument);
  return callee === 'require' && argument?.type === 'Literal' && typeof argument.value === 'string'
    ? argument.value
    : undefined;
}

export function linkTo(node: AnyNode, specifier: string, imported?: string): Thing {
  return { ...makeThing('value', node), link: { specifier, imported } };
}

export function membersNamed(holders: readonly Thing[], key: string, node: AnyNode): Thing[] {
  return holders.flatMap((holder) => {
    if (key === 'prototype') return prototypeOf(holder);
    const { link, members } = holder;
    return members.get(key) ?? (link && link.imported === undefined ? [linkTo(node, link.specifier, key)] : []);
  });
}

/** The known things that `node` refers to. It makes nothing that could be rewritten. */
export function resolve(node: AnyNode, scope: Scope): Thing[] {
  const { module } = scope;
  if (node.type === 'ThisExpression') return scope.self ? [scope.self] : [];
  if (node.type === 'Identifier')
    return lookUp(scope, node.name) ?? (module && node.name === 'exports' ? [module.exports] : []);
  if (node.type === 'MemberExpression') {
    if (module && pathOf(node) === 'module.exports') return [module.exports, ...module.assigned];
    const key = keyOf(node.property, node.computed);
    return key === undefined ? [] : membersNamed(resolve(node.object, scope), key, node);
  }
  const specifier = requiredBy(node);
  return specifier === undefined ? [] : [linkTo(node, specifier)];
}
