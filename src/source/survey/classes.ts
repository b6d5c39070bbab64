import type { AnyNode, Class } from 'acorn';
import { surveyExpression, surveyFunction } from './expressions';
import { surveyFunctionBody, surveyStatement } from './statements';
import {
  type Binding,
  type Scope,
  type Thing,
  addTo,
  keyOf,
  makeScope,
  makeThing,
  markFields,
  prototypeOf,
} from './things';

const isFunction = ({ kind, isMadeFromFunction }: Thing): boolean => kind === 'function' || isMadeFromFunction === true;

/** Compilers turn fields into assignments to `this` in the constructor, whose scope this is. */
function addAssignedFields(type: Thing, { self }: Scope): void {
  for (const [key, things] of self?.members ?? []) addTo(type.members, key, things.filter(isFunction));
}

/** Notes that a function is the constructor that a compiler made of a class. */
export function markCompiledClass(thing: Thing): void {
  if (thing.isCompiledClass || !thing.inner) return;
  thing.isCompiledClass = true;
  addAssignedFields(thing, thing.inner());
}

function addMethod({ members }: Thing, key: string, method: Thing): void {
  // It replaces an earlier method, but not a field.
  members.set(key, [...(members.get(key) ?? []).filter(({ binding }) => binding?.type !== 'method'), method]);
}

export function surveyClass(node: Class & AnyNode, scope: Scope): Thing {
  const type = makeThing('class', node);
  const prototype = prototypeOf(type)[0] as Thing;
  type.ownName = node.id?.name;
  type.base = node.superClass ?? undefined;

  for (const member of node.body.body) {
    if (member.type === 'StaticBlock') continue;
    const key = keyOf(member.key, member.computed);
    if (key === undefined) continue;
    if (member.type === 'PropertyDefinition') {
      // A field that only refers to a function of the file would have all its calls traced under the class's name.
      const things = member.value
        ? surveyExpression(member.value, { ...makeScope(undefined), asides: scope.asides }, key)
        : [];
      markFields(things, member);
      addTo(type.members, key, things);
    } else if (member.kind === 'constructor') {
      addAssignedFields(type, surveyFunctionBody(member.value, makeScope(makeThing('object', member))));
    } else if (member.kind === 'method') {
      const binding: Binding =
        member.key.type === 'PrivateIdentifier'
          ? { type: 'private', member, key }
          : { type: 'method', holder: node, key, onPrototype: !member.static, mayBeReplaced: false };
      const method = Object.assign(surveyFunction(member.value, binding), { at: member.key.start });
      addMethod(member.static ? type : prototype, key, method);
    }
  }
  // Compilers turn static fields into these.
  for (const block of node.body.body.filter((member) => member.type === 'StaticBlock')) {
    const inner = makeScope(type, scope.module, scope);
    for (const statement of block.body) surveyStatement(statement, inner, false);
  }
  return type;
}
