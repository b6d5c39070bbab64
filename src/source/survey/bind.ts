// Follows assignments.
import type { AnyNode } from 'acorn';
import { pathOf, resolve } from './references';
import { type Scope, type Thing, addTo, keyOf, lookUp, makeThing, markFields } from './things';

function bindVariable(name: string, things: readonly Thing[], scope: Scope): void {
  const variable = lookUp(scope, name);
  if (variable) for (const thing of things) variable.push(thing);
  else addTo(scope.variables, name, scope.module && name === 'exports' ? [scope.module.exports, ...things] : things);
}

/** The thing that gets what is assigned to a member of `node`. After `proto = B.prototype`, that is not A's any more. */
function holderFor(node: AnyNode, scope: Scope): Thing {
  const known = resolve(node, scope).at(-1);
  if (known) return known;
  const holder: Thing = { ...makeThing('object', node), isOpen: true };
  holder.isGlobal = node.type === 'Identifier' && !lookUp(scope, node.name);
  if (scope.module) bind(node, [holder], scope);
  return holder;
}

/** Notes that `things` are assigned to `target`. */
export function bind(target: AnyNode, things: readonly Thing[], scope: Scope): void {
  if (target.type === 'Identifier') return bindVariable(target.name, things, scope);
  if (target.type !== 'MemberExpression') return;
  if (scope.module && pathOf(target) === 'module.exports') return void scope.module.assigned.push(...things);
  if (target.object.type === 'ThisExpression') markFields(things, target);
  const key = keyOf(target.property, target.computed);
  const holder = holderFor(target.object, scope);
  if (key === undefined) holder.isOpen = true;
  else addTo(holder.members, key, things);
}
