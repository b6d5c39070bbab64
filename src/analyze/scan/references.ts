import type { AnyNode, CallExpression, MemberExpression } from 'acorn';
import { type Scope, type StaticValue, keyOf, latest, lookUp, makeValue, prototypeOf } from './static-values';

/** `a.b` for a name or a member of one. Nothing that is known by its name has a longer one. */
export function pathOf(node: AnyNode): string | undefined {
  if (node.type === 'Identifier') return node.name;
  if (node.type !== 'MemberExpression' || node.object.type !== 'Identifier') return undefined;
  const key = keyOf(node.property, node.computed);
  return key === undefined ? undefined : `${node.object.name}.${key}`;
}

/** The name of what `node` calls. Compilers write `(0, helpers.name)()` to call it without `this`. */
export function calleeOf({ callee }: CallExpression): string {
  return pathOf(callee.type === 'SequenceExpression' ? (callee.expressions.at(-1) as AnyNode) : callee) ?? '';
}

/** The specifier in `require('x')`, also inside a compiler's interop helper. */
export function requiredBy(node: AnyNode | undefined): string | undefined {
  if (node?.type !== 'CallExpression') return undefined;
  const [argument] = node.arguments;
  const callee = calleeOf(node);
  if (/(__import(Star|Default)|__toESM|_interop_?require\w+)(\.(_|default))?$/i.test(callee))
    return requiredBy(argument);
  return callee === 'require' && argument?.type === 'Literal' && typeof argument.value === 'string'
    ? argument.value
    : undefined;
}

export function linkTo(node: AnyNode, specifier: string, imported?: string): StaticValue {
  return { ...makeValue('unknown', node), link: { specifier, imported } };
}

export function membersNamed(holders: readonly StaticValue[], key: string, node: AnyNode): StaticValue[] {
  const found = holders.flatMap((holder) => {
    const { link, members } = holder;
    const known = key === 'prototype' ? prototypeOf(holder) : members.get(key);
    return known ? latest(known) : link && link.imported === undefined ? [linkTo(node, link.specifier, key)] : [];
  });
  return latest(found);
}

function resolveRoot(node: AnyNode, scope: Scope): StaticValue[] {
  const { module } = scope;
  if (node.type === 'ThisExpression') return scope.self ? [scope.self] : [];
  if (node.type === 'Identifier')
    return latest(lookUp(scope, node.name) ?? (module && node.name === 'exports' ? [module.exports] : []));
  if (module && pathOf(node) === 'module.exports') return [module.exports, ...latest(module.assigned)];
  const specifier = requiredBy(node);
  return specifier === undefined ? [] : [linkTo(node, specifier)];
}

/** The known values that `node` refers to. It makes nothing that could be rewritten. */
export function resolve(node: AnyNode, scope: Scope): StaticValue[] {
  const steps: MemberExpression[] = [];
  let root = node;
  for (; root.type === 'MemberExpression' && pathOf(root) !== 'module.exports'; root = root.object) steps.push(root);
  return steps.reduceRight(
    (holders, step) => {
      const key = keyOf(step.property, step.computed);
      return key === undefined ? [] : membersNamed(holders, key, step);
    },
    resolveRoot(root, scope),
  );
}

export const unknownValue = (node: AnyNode, isShorthand?: boolean): StaticValue =>
  makeValue('unknown', node, { type: 'expression', isShorthand });

/** What a reference leads to. Where that is no value of this file, the reference itself is the place to wrap it. */
export function scanReference(node: AnyNode, scope: Scope, isShorthand?: boolean): StaticValue[] {
  const values = resolve(node, scope);
  const link = values.find((value) => value.link && !value.binding)?.link;
  if (values.length > 0 && !link) return values;
  return node.type === 'Identifier' && node.name === 'undefined' ? [] : [{ ...unknownValue(node, isShorthand), link }];
}
