import type { AnyNode, Class } from 'acorn';
import { scanExpression, scanFunction } from './expressions';
import { scanFunctionBody, scanStatement } from './statements';
import {
  type Binding,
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
  members.set(key, [...(members.get(key) ?? []).filter(({ binding }) => binding?.type !== 'method'), method]);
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
        ? scanExpression(member.value, { ...makeScope(undefined), explicitOnlyNames: scope.explicitOnlyNames }, key)
        : [];
      markFields(values, member);
      addTo(type.members, key, values);
    } else if (member.kind === 'constructor') {
      addAssignedFields(type, scanFunctionBody(member.value, makeScope(makeValue('object', member))));
    } else if (member.kind === 'method') {
      const binding: Binding =
        member.key.type === 'PrivateIdentifier'
          ? { type: 'private', member, key }
          : { type: 'method', holder: node, key, onPrototype: !member.static, mayBeReplaced: false };
      const method = Object.assign(scanFunction(member.value, binding), { at: member.key.start });
      addMethod(member.static ? type : prototype, key, method);
    }
  }
  // Compilers turn static fields into these.
  for (const block of node.body.body.filter((member) => member.type === 'StaticBlock')) {
    const inner = makeScope(type, scope.module, scope);
    for (const statement of block.body) scanStatement(statement, inner, false);
  }
  return type;
}
