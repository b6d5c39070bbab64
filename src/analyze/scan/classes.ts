import type { AnyNode, Class } from 'acorn';
import { scanMethod } from './functions';
import {
  type Scope,
  type StaticValue,
  addTo,
  keyOf,
  makeScope,
  makeValue,
  markFields,
  prototypeOf,
} from './static-values';

const isFunction = ({ kind, isMadeFromFunction }: StaticValue): boolean =>
  kind === 'function' || isMadeFromFunction === true;

/** Compilers turn fields into assignments to `this` in the constructor, whose scope this is. */
function addAssignedFields(type: StaticValue, { self }: Scope): void {
  for (const [key, values] of self?.members ?? []) addTo(type.members, key, values.filter(isFunction));
}

/** Notes that a function is the constructor that a compiler made of a class. */
export function markCompiledClass(value: StaticValue): void {
  if (value.isCompiledClass || !value.inner) return;
  value.isCompiledClass = true;
  addAssignedFields(value, value.inner());
}

function addMethod({ members }: StaticValue, key: string, method: StaticValue): void {
  // It replaces an earlier method, but not a field.
  members.set(key, [...(members.get(key) ?? []).filter(({ role }) => role !== 'method'), method]);
}

export function scanClass(node: Class & AnyNode, scope: Scope): StaticValue {
  const type = makeValue('class', node);
  const prototype = prototypeOf(type)[0] as StaticValue;
  type.ownName = node.id?.name;
  type.base = node.superClass ?? undefined;

  for (const member of node.body.body) {
    if (member.type === 'StaticBlock') continue;
    const key = keyOf(member.key, member.computed);
    if (key === undefined) continue;
    if (member.type === 'PropertyDefinition') {
      // A field that only refers to a function of the file would have all its calls traced under the class's name.
      const values = member.value
        ? scope.scan.expression(member.value, {
            ...makeScope(scope.scan, undefined),
            explicitOnlyNames: scope.explicitOnlyNames,
          })
        : [];
      markFields(values, member);
      addTo(type.members, key, values);
      continue;
    }
    const method = scanMethod(member, node, scope);
    const holder = member.static || member.kind === 'constructor' ? type : prototype;
    if (member.kind === 'method') addMethod(holder, key, method);
    else (holder.specialMembers ??= []).push([key, method]);
    if (member.kind === 'constructor' && method.inner) addAssignedFields(type, method.inner());
  }
  // Compilers turn static fields into these.
  for (const block of node.body.body.filter((member) => member.type === 'StaticBlock')) {
    const inner = makeScope(scope.scan, type, scope.module, scope);
    for (const statement of block.body) scope.scan.statement(statement, inner, false);
  }
  return type;
}
