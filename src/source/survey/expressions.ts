import type { AnyNode, AssignmentExpression, Expression, Function as FunctionNode, ObjectExpression } from 'acorn';
import { bind } from './bind';
import { surveyCall } from './calls';
import { surveyClass } from './classes';
import { pathOf, resolve } from './references';
import { surveyFunctionBody } from './statements';
import { type Binding, type Scope, type Thing, addMembers, keyOf, makeScope, makeThing } from './things';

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

function surveyObject(node: ObjectExpression, scope: Scope, holder: Expression): Thing {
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
      const binding: Binding = {
        type: 'method',
        holder,
        key,
        onPrototype: false,
        mayBeReplaced: index < lastUnknown,
      };
      things = [
        Object.assign(surveyFunction(property.value as FunctionNode & AnyNode, binding), { at: property.key.start }),
      ];
    } else if (property.kind === 'init') {
      things = property.shorthand
        ? surveyReference(property.value, scope, true)
        : surveyExpression(property.value, scope, key);
    }
    object.members.set(key, things);
  });
  return object;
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

/** The expressions of which `a || b` or `test ? a : b` gives one. A chain of them may be too long for recursion. */
function branchesOf(node: AnyNode): AnyNode[] {
  const branches: AnyNode[] = [];
  const pending = [node];
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (next.type === 'ConditionalExpression') pending.push(next.alternate, next.consequent);
    else if (next.type === 'LogicalExpression') pending.push(next.right, next.left);
    else branches.push(next);
  }
  return branches;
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
    case 'LogicalExpression':
      return branchesOf(node).flatMap((branch) => surveyExpression(branch, scope));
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
    case 'AwaitExpression':
      if (node.argument.type === 'CallExpression') surveyCall(node.argument, scope);
      return [unknownValue(node)];
    case 'NewExpression':
      // `new Promise(function executor() {})`: a callback can be traced by the name that it gives itself.
      for (const arg of node.arguments) if (arg.type === 'FunctionExpression') surveyExpression(arg, scope);
      return [unknownValue(node)];
    case 'ChainExpression':
    case 'TaggedTemplateExpression':
      return [unknownValue(node)];
    default:
      return [];
  }
}
