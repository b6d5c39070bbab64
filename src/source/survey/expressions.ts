import type { AnyNode, AssignmentExpression, Function as FunctionNode, ObjectExpression } from 'acorn';
import { surveyCall } from './calls';
import { surveyClass } from './classes';
import { pathOf, resolve } from './references';
import { surveyFunctionBody } from './statements';
import { type Binding, type Scope, type Thing, addMembers, addTo, keyOf, lookUp, makeScope, makeThing } from './things';

export function surveyFunction(node: FunctionNode & AnyNode, binding: Binding): Thing {
  const thing = makeThing('function', node, binding);
  thing.ownName = node.id?.name;
  let scope: Scope | undefined;
  thing.inner = () => (scope ??= surveyFunctionBody(node, makeScope(makeThing('object', node))));
  return thing;
}

export const unknownValue = (node: AnyNode, isShorthand?: boolean): Thing =>
  makeThing('value', node, { type: 'expression', isShorthand });

/** What a reference leads to. Where that is no value of this file, the reference itself is the place to wrap it. */
export function surveyReference(node: AnyNode, scope: Scope, isShorthand?: boolean): Thing[] {
  const things = resolve(node, scope);
  const link = things.find((thing) => thing.link && !thing.binding)?.link;
  if (things.length > 0 && !link) return things;
  return node.type === 'Identifier' && node.name === 'undefined' ? [] : [{ ...unknownValue(node, isShorthand), link }];
}

function surveyObject(node: ObjectExpression, scope: Scope, holder: AnyNode): Thing {
  const object = makeThing('object', node);
  const lastUnknown = node.properties.findLastIndex(
    (property) => property.type === 'SpreadElement' || keyOf(property.key, property.computed) === undefined,
  );
  node.properties.forEach((property, index) => {
    if (property.type === 'SpreadElement') {
      const sources = resolve(property.argument, scope);
      object.isOpen ||= sources.length === 0;
      return sources.forEach((source) => addMembers(object, source));
    }
    const key = keyOf(property.key, property.computed);
    object.isOpen ||= key === undefined || property.kind === 'get';
    if (key === undefined || key === '__proto__') return;
    let things: Thing[] = [];
    if (property.method) {
      const binding = {
        type: 'method',
        holder,
        key,
        onPrototype: false,
        mayBeReplaced: index < lastUnknown,
      } as Binding;
      things = [
        Object.assign(surveyFunction(property.value as FunctionNode & AnyNode, binding), { at: property.key.start }),
      ];
    } else if (property.kind === 'init') {
      things = property.shorthand
        ? surveyReference(property.value, scope, true)
        : surveyExpression(property.value, scope, key);
    }
    object.members.set(key, [...things]);
  });
  return object;
}

/** The things that may hold what is assigned to a member of `node`. A variable that nobody declared is a global. */
function holdersFor(node: AnyNode, scope: Scope): Thing[] {
  const known = resolve(node, scope);
  if (known.length > 0) return known;
  const holder = makeThing('object', node);
  if (scope.module) bind(node, [Object.assign(holder, { isOpen: true })], scope);
  return [holder];
}

/** Notes that `things` are assigned to `target`. */
export function bind(target: AnyNode, things: readonly Thing[], scope: Scope): void {
  if (target.type === 'Identifier') {
    const variable = lookUp(scope, target.name);
    if (variable) variable.push(...things.filter((thing) => !variable.includes(thing)));
    else if (scope.module && target.name === 'exports')
      scope.variables.set('exports', [scope.module.exports, ...things]);
    else addTo(scope.variables, target.name, things);
  } else if (target.type === 'MemberExpression') {
    if (scope.module && pathOf(target) === 'module.exports') return void scope.module.assigned.push(...things);
    const key = keyOf(target.property, target.computed);
    for (const holder of holdersFor(target.object, scope)) {
      if (key === undefined) holder.isOpen = true;
      else addTo(holder.members, key, things);
    }
  }
}

function surveyAssignment(node: AssignmentExpression, scope: Scope): Thing[] {
  const { left, right, operator } = node;
  if (!['=', '||=', '&&=', '??='].includes(operator)) return [];
  // Node finds the named exports of a CommonJS file by the text `module.exports = {`, so nothing may come between.
  const things =
    right.type === 'ObjectExpression' && pathOf(left) === 'module.exports'
      ? [surveyObject(right, scope, node)]
      : surveyExpression(right, scope, left.type === 'Identifier' && left.start === node.start ? left.name : undefined);
  bind(left, things, scope);
  return things;
}

/** The things that an expression may give. `name` is the one that an anonymous function gets from this place. */
export function surveyExpression(node: AnyNode, scope: Scope, name?: string): Thing[] {
  switch (node.type) {
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
    case 'ClassExpression': {
      const thing =
        node.type === 'ClassExpression' ? surveyClass(node, scope) : surveyFunction(node, { type: 'expression', name });
      if (node.id) scope.asides.push([node.id.name, [thing]]);
      return [thing];
    }
    case 'ObjectExpression':
      return [surveyObject(node, scope, node)];
    case 'AssignmentExpression':
      return surveyAssignment(node, scope);
    case 'SequenceExpression':
      return node.expressions.map((expression) => surveyExpression(expression, scope)).at(-1) ?? [];
    case 'ConditionalExpression':
      return [...surveyExpression(node.consequent, scope), ...surveyExpression(node.alternate, scope)];
    case 'LogicalExpression':
      return [...surveyExpression(node.left, scope), ...surveyExpression(node.right, scope)];
    case 'CallExpression':
      return surveyCall(node, scope);
    case 'UnaryExpression':
      // `!function () {}()` and `void (async () => {})()`.
      if (node.argument.type === 'CallExpression') surveyCall(node.argument, scope);
      return [];
    case 'Identifier':
    case 'ThisExpression':
    case 'MemberExpression':
      return surveyReference(node, scope);
    case 'NewExpression':
    case 'AwaitExpression':
    case 'ChainExpression':
    case 'TaggedTemplateExpression':
      return [unknownValue(node)];
    default:
      return [];
  }
}
