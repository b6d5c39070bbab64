// Calls whose effect the source shows: IIFEs, a few built-ins, and the helpers that compilers put out.
import type { AnyNode, CallExpression, Function as FunctionNode } from 'acorn';
import { surveyExpression, surveyReference, unknownValue } from './expressions';
import { pathOf, requiredBy, resolve } from './references';
import { surveyFunctionBody } from './statements';
import { type Scope, type Thing, addMembers, addTo, keyOf, makeScope } from './things';

type KnownCall = (args: AnyNode[], scope: Scope) => Thing[];

const isFunctionNode = (node: AnyNode | undefined): node is FunctionNode & AnyNode =>
  node?.type === 'FunctionExpression' || node?.type === 'ArrowFunctionExpression';

/** The function that `node` calls on the spot, directly or by `.call`. */
export function immediatelyCalled(node: AnyNode): (FunctionNode & AnyNode) | undefined {
  if (node.type !== 'CallExpression') return undefined;
  const { callee } = node;
  const called =
    callee.type === 'MemberExpression' && keyOf(callee.property, callee.computed) === 'call' ? callee.object : callee;
  return isFunctionNode(called) ? called : undefined;
}

function propertiesOf(node: AnyNode | undefined): Array<readonly [string, AnyNode]> {
  if (node?.type !== 'ObjectExpression') return [];
  return node.properties.flatMap((property) => {
    const key = property.type === 'Property' ? keyOf(property.key, property.computed) : undefined;
    return property.type === 'Property' && key !== undefined ? [[key, property.value] as const] : [];
  });
}

/** Gives each of `holders` a member that is whatever `getter` returns, once every variable is known. */
function addGetter(holders: Thing[], key: string, getter: AnyNode, scope: Scope): void {
  if (!isFunctionNode(getter)) return;
  const { body } = getter;
  const last = body.type === 'BlockStatement' ? body.body.at(-1) : body;
  const returned = last?.type === 'ReturnStatement' ? last.argument : last;
  scope.module?.deferred.push(() => {
    const things = returned ? resolve(returned, scope) : [];
    for (const holder of holders) addTo(holder.members, key, things);
  });
}

function defineMember(holders: Thing[], key: AnyNode | undefined, add: (key: string) => void): Thing[] {
  const name = keyOf(key, true);
  if (name !== undefined) add(name);
  else for (const holder of holders) holder.isOpen = true;
  return holders;
}

const first = ([target]: AnyNode[], scope: Scope): Thing[] => (target ? surveyExpression(target, scope) : []);

const assign: KnownCall = (args, scope) => {
  const targets = first(args, scope);
  for (const source of args.slice(1).flatMap((arg) => surveyExpression(arg, scope))) {
    for (const target of targets) addMembers(target, source);
  }
  return targets;
};

const defineProperty: KnownCall = (args, scope) => {
  const holders = first(args, scope);
  return defineMember(holders, args[1], (key) => {
    for (const [field, value] of propertiesOf(args[2])) {
      if (field === 'get') addGetter(holders, key, value, scope);
      const things = field === 'value' && !isFunctionNode(value) ? resolve(value, scope) : [];
      for (const holder of holders) addTo(holder.members, key, things);
      if (field === 'value' && things.length === 0 && value.type !== 'Literal')
        holders.forEach((holder) => (holder.isOpen = true));
    }
  });
};

const defineField: KnownCall = (args, scope) => {
  const holders = first(args, scope);
  const things = args[2] ? surveyExpression(args[2], scope) : [];
  return defineMember(holders, args[1], (key) => holders.forEach((holder) => addTo(holder.members, key, things)));
};

const defineExports: KnownCall = (args, scope) => {
  const holders = first(args, scope);
  for (const [key, getter] of propertiesOf(args[1])) addGetter(holders, key, getter, scope);
  return [];
};

const exportStar: KnownCall = (args, scope) => {
  const specifier = args.map(requiredBy).find(Boolean);
  if (specifier && scope.module) (scope.module.exports.stars ??= []).push(specifier);
  return [];
};

const KNOWN_CALLS: ReadonlyArray<readonly [RegExp, KnownCall]> = [
  [/^(Object\.(freeze|seal|preventExtensions)|__toCommonJS)$/, first],
  [/^__name\d*$/, ([value, name], scope) => (value ? surveyExpression(value, scope, keyOf(name, true)) : [])],
  [/^Object\.assign$/, assign],
  [/^Object\.defineProperty$/, defineProperty],
  [/^(__publicField|_define_?property)$/i, defineField],
  [/^__?export$/, defineExports],
  [/(^|\.)(__exportStar|__reExport|_export_star)$/, exportStar],
];

function surveyImmediate(node: CallExpression, fn: FunctionNode & AnyNode, scope: Scope): Thing[] {
  const inner = makeScope(fn.type === 'ArrowFunctionExpression' ? scope.self : undefined, scope.module, scope);
  const args = node.arguments.slice(node.callee === fn ? 0 : 1);
  fn.params.forEach((param, index) => {
    const arg = args[index];
    if (param.type === 'Identifier') inner.variables.set(param.name, arg ? [...surveyExpression(arg, scope)] : []);
  });
  surveyFunctionBody(fn, inner);
  scope.asides.push(...inner.variables);
  if (fn.async || fn.generator) return [];
  for (const thing of inner.returned)
    thing.isCompiledClass = thing.kind === 'function' && thing.members.has('prototype');
  return inner.returned.length > 0 ? inner.returned : [unknownValue(node)];
}

export function surveyCall(node: CallExpression, scope: Scope): Thing[] {
  if (requiredBy(node) !== undefined) return surveyReference(node, scope);
  const called = immediatelyCalled(node);
  if (called) return surveyImmediate(node, called, scope);
  const callee = pathOf(node.callee) ?? '';
  const known = KNOWN_CALLS.find(([name]) => name.test(callee));
  if (known) return known[1](node.arguments, scope);

  // `app.get('/', function list() {}).post(…)`: a callback can be traced by the name that it gives itself.
  if (node.callee.type === 'MemberExpression' && node.callee.object.type === 'CallExpression')
    surveyCall(node.callee.object, scope);
  const inputs = node.arguments.flatMap((arg) => surveyExpression(arg, scope));
  for (const input of inputs) if (input.kind !== 'value') input.isOpen = true;
  const isMadeFromFunction = [...inputs, ...resolve(node.callee, scope)].some(
    (input) => input.kind === 'function' || input.isMadeFromFunction,
  );
  return [{ ...unknownValue(node), isMadeFromFunction }];
}
