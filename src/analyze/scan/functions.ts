import type { AnyNode, Function as FunctionNode, MethodDefinition, Property } from 'acorn';
import { directivesOf } from '../walk';
import { requiredBy } from './references';
import { type Scope, type StaticValue, addTo, makeScope, makeValue, roleOf } from './static-values';

export function scanFunction(node: FunctionNode & AnyNode, outer: Scope): StaticValue {
  const value = makeValue('function', node);
  value.ownName = node.id?.name;
  value.isShared = outer.module === undefined;
  let scope: Scope | undefined;
  if (!directivesOf(node).includes('use asm'))
    value.inner = () => (scope ??= outer.scan.functionBody(node, makeScope(outer.scan, makeValue('object', node))));
  return value;
}

/** Whether `fn` is like `() => require('./cart').total`, which is how a module exports a function lazily. */
function passesOn({ body }: FunctionNode): boolean {
  const [only, ...others] = body.type === 'BlockStatement' ? body.body : [];
  let root: AnyNode | null | undefined =
    only?.type === 'ReturnStatement' && others.length === 0 ? only.argument : undefined;
  while (root?.type === 'MemberExpression') root = root.object;
  return root?.type === 'Identifier' || requiredBy(root ?? undefined) !== undefined;
}

/** A method, an accessor or a constructor of `owner`. */
export function scanMethod(member: MethodDefinition | Property, owner: AnyNode, scope: Scope): StaticValue {
  const node = member.value as FunctionNode & AnyNode;
  const value = Object.assign(scanFunction(node, scope), { at: member.key.start, role: roleOf(member, owner) });
  value.passesOn = value.role === 'getter' && (member.type === 'Property' || member.static) && passesOn(node);
  return value;
}

/** Scans a function that runs as a part of the code around it. Rules can name its variables as those of that code. */
export function scanInPlace(fn: FunctionNode, scope: Scope, args: readonly StaticValue[][]): void {
  fn.params.forEach(
    (param, index) => param.type === 'Identifier' && addTo(scope.variables, param.name, args[index] ?? []),
  );
  scope.scan.functionBody(fn, scope);
  for (const variable of scope.variables) scope.explicitOnlyNames.push(variable);
}
