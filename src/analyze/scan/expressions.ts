import type { AnyNode, AssignmentExpression, Expression, ObjectExpression } from 'acorn';
import { bind } from './assignments';
import { scanCall } from './calls';
import { scanClass } from './classes';
import { scanFunction, scanMethod } from './functions';
import { pathOf, resolve, scanReference, unknownValue } from './references';
import { type Binding, type Scope, type StaticValue, addMembers, keyOf, makeValue } from './static-values';

function scanObject(node: ObjectExpression, scope: Scope, holder: Expression): StaticValue {
  const object = makeValue('object', node);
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
    let values: StaticValue[] = [];
    if (property.kind !== 'init') {
      (object.specialMembers ??= []).push([key, scanMethod(property, node, scope)]);
    } else if (property.method) {
      const binding: Binding | undefined = index < lastUnknown ? { type: 'member', from: holder, key } : undefined;
      values = [Object.assign(scanMethod(property, node, scope), { binding })];
    } else {
      values = property.shorthand ? scanReference(property.value, scope, true) : scanExpression(property.value, scope);
    }
    object.members.set(key, values);
  });
  return object;
}

function scanAssignment(node: AssignmentExpression, scope: Scope): StaticValue[] {
  const { left, right, operator } = node;
  if (!['=', '||=', '&&=', '??='].includes(operator)) return [];
  // Node finds the named exports of a CommonJS file by the text `module.exports = {`, so nothing may come between.
  const values =
    right.type === 'ObjectExpression' && pathOf(left) === 'module.exports'
      ? [scanObject(right, scope, node)]
      : scanExpression(right, scope);
  bind(left, values, scope);
  return values;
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

/** The values that an expression may give. */
export function scanExpression(node: AnyNode, scope: Scope): StaticValue[] {
  switch (node.type) {
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
    case 'ClassExpression': {
      const value = node.type === 'ClassExpression' ? scanClass(node, scope) : scanFunction(node, scope);
      if (node.id) scope.explicitOnlyNames.push([node.id.name, [value]]);
      return [value];
    }
    case 'ObjectExpression':
      return [scanObject(node, scope, node)];
    case 'AssignmentExpression':
      return scanAssignment(node, scope);
    case 'SequenceExpression':
      return node.expressions.map((expression) => scanExpression(expression, scope)).at(-1) ?? [];
    case 'ConditionalExpression':
    case 'LogicalExpression':
      return branchesOf(node).flatMap((branch) => scanExpression(branch, scope));
    case 'CallExpression':
      return scanCall(node, scope);
    case 'UnaryExpression':
      // `!function () {}()` and `void (async () => {})()`.
      if (node.argument.type === 'CallExpression') scanCall(node.argument, scope);
      return [];
    case 'Identifier':
    case 'ThisExpression':
    case 'MemberExpression':
      return scanReference(node, scope);
    case 'AwaitExpression':
      if (node.argument.type === 'CallExpression') scanCall(node.argument, scope);
      return [unknownValue(node)];
    case 'NewExpression':
      // `new Promise(function executor() {})`: a callback can be traced by the name that it gives itself.
      for (const arg of node.arguments) if (arg.type === 'FunctionExpression') scanExpression(arg, scope);
      return [unknownValue(node)];
    case 'ChainExpression':
    case 'TaggedTemplateExpression':
      return [unknownValue(node)];
    default:
      return [];
  }
}
