// Follows assignments.
import type { AnyNode } from 'acorn';
import { pathOf, resolve } from './references';
import { type Scope, type StaticValue, addTo, keyOf, lookUp, makeValue, markFields } from './static-values';

function bindVariable(name: string, values: readonly StaticValue[], scope: Scope): void {
  const variable = lookUp(scope, name);
  if (variable) for (const value of values) variable.push(value);
  else addTo(scope.variables, name, scope.module && name === 'exports' ? [scope.module.exports, ...values] : values);
}

/** The value that gets what is assigned to a member of `node`. After `proto = B.prototype`, that is not A's any more. */
function holderFor(node: AnyNode, scope: Scope): StaticValue {
  const known = resolve(node, scope).at(-1);
  if (known) return known;
  const holder: StaticValue = { ...makeValue('object', node), isOpen: true };
  holder.isGlobal = node.type === 'Identifier' && !lookUp(scope, node.name);
  if (scope.module) bind(node, [holder], scope);
  return holder;
}

/** Notes that `values` are assigned to `target`. */
export function bind(target: AnyNode, values: readonly StaticValue[], scope: Scope): void {
  if (target.type === 'Identifier') return bindVariable(target.name, values, scope);
  if (target.type !== 'MemberExpression') return;
  if (scope.module && pathOf(target) === 'module.exports') return void scope.module.assigned.push(...values);
  if (target.object.type === 'ThisExpression') markFields(values, target);
  const key = keyOf(target.property, target.computed);
  const holder = holderFor(target.object, scope);
  if (key === undefined) holder.isOpen = true;
  else addTo(holder.members, key, values);
}
