import type { AnyNode, Class, MethodDefinition } from 'acorn';
import { surveyExpression, surveyFunction } from './expressions';
import { surveyFunctionBody } from './statements';
import { type Binding, type Scope, type Thing, addTo, keyOf, makeScope, makeThing, prototypeOf } from './things';

const isFunction = ({ kind, isMadeFromFunction }: Thing): boolean => kind === 'function' || isMadeFromFunction === true;

/** Compilers turn fields into assignments to `this` in the constructor. */
function addAssignedFields(type: Thing, constructor: MethodDefinition): void {
  const instance = makeThing('object', constructor);
  surveyFunctionBody(constructor.value, makeScope(instance));
  for (const [key, things] of instance.members) addTo(type.members, key, things.filter(isFunction));
}

export function surveyClass(node: Class & AnyNode, scope: Scope): Thing {
  const type = makeThing('class', node);
  const prototype = prototypeOf(type)[0] as Thing;
  type.ownName = node.id?.name;
  type.isOpen = Boolean(node.superClass);

  for (const member of node.body.body) {
    if (member.type === 'StaticBlock') continue;
    const key = keyOf(member.key, member.computed);
    if (key === undefined) continue;
    if (member.type === 'PropertyDefinition') {
      // A field that only refers to a function of the file would have all its calls traced under the class's name.
      const things = member.value
        ? surveyExpression(member.value, { ...makeScope(undefined), asides: scope.asides }, key)
        : [];
      addTo(type.members, key, things);
    } else if (member.kind === 'constructor') {
      addAssignedFields(type, member);
    } else if (member.kind === 'method') {
      const binding: Binding =
        member.key.type === 'PrivateIdentifier'
          ? { type: 'private', member, key }
          : { type: 'method', holder: node, key, onPrototype: !member.static, mayBeReplaced: false };
      const method = Object.assign(surveyFunction(member.value, binding), { at: member.key.start });
      (member.static ? type : prototype).members.set(key, [method]);
    }
  }
  return type;
}
