// A few built-ins, and the helpers that compilers put out, whose effect the source shows.
import type { AnyNode, CallExpression } from 'acorn';
import { markCompiledClass } from './classes';
import { scanInPlace } from './functions';
import { calleeOf, requiredBy, resolve } from './references';
import {
  type Scope,
  type StaticValue,
  addMembers,
  addTo,
  isFunctionNode,
  keyOf,
  makeScope,
  markFields,
  prototypeOf,
} from './static-values';

type KnownCall = (args: AnyNode[], scope: Scope) => StaticValue[];

function propertiesOf(node: AnyNode | undefined): Array<readonly [string, AnyNode]> {
  if (node?.type !== 'ObjectExpression') return [];
  return node.properties.flatMap((property) => {
    const key = property.type === 'Property' ? keyOf(property.key, property.computed) : undefined;
    return property.type === 'Property' && key !== undefined ? [[key, property.value] as const] : [];
  });
}

/** Gives each of `holders` a member that is whatever `getter` returns, once every variable is known. */
function addGetter(holders: StaticValue[], key: string, getter: AnyNode, scope: Scope): void {
  if (!isFunctionNode(getter)) return;
  const { body } = getter;
  const last = body.type === 'BlockStatement' ? body.body.at(-1) : body;
  const returned = last?.type === 'ReturnStatement' ? last.argument : last;
  scope.module?.deferred.push(() => {
    const values = returned ? resolve(returned, scope) : [];
    for (const holder of holders) addTo(holder.members, key, values);
  });
}

function defineMember(holders: StaticValue[], key: AnyNode | undefined, add: (key: string) => void): StaticValue[] {
  const name = keyOf(key, true);
  if (name !== undefined) add(name);
  else for (const holder of holders) holder.isOpen = true;
  return holders;
}

const first = ([target]: AnyNode[], scope: Scope): StaticValue[] =>
  target ? scope.scan.expression(target, scope) : [];

const assign: KnownCall = (args, scope) => {
  const targets = first(args, scope);
  for (const source of args.slice(1).flatMap((arg) => scope.scan.expression(arg, scope))) {
    for (const target of targets) addMembers(target, source);
  }
  return targets;
};

function addDescribed(holders: StaticValue[], key: string, descriptor: AnyNode | undefined, scope: Scope): void {
  const fields = new Map(propertiesOf(descriptor));
  const [getter, value] = [fields.get('get'), fields.get('value')];
  if (getter) addGetter(holders, key, getter, scope);
  if (!descriptor || !value || value.type === 'Literal') return;
  const values = scope.scan.expression(descriptor, scope).flatMap(({ members }) => members.get('value') ?? []);
  for (const holder of holders) addTo(holder.members, key, values);
}

const defineProperty: KnownCall = (args, scope) => {
  const holders = first(args, scope);
  return defineMember(holders, args[1], (key) => addDescribed(holders, key, args[2], scope));
};

const defineProperties: KnownCall = (args, scope) => {
  const holders = first(args, scope);
  for (const [key, descriptor] of propertiesOf(args[1])) addDescribed(holders, key, descriptor, scope);
  return holders;
};

/** `_createClass(Cart, [{ key: 'total', value() {} }], statics)`. */
const createClass: KnownCall = (args, scope) => {
  const types = first(args, scope);
  types.forEach(markCompiledClass);
  [types.flatMap(prototypeOf), types].forEach((holders, index) => {
    const list = args[index + 1];
    for (const descriptor of list?.type === 'ArrayExpression' ? list.elements : []) {
      const key = new Map(propertiesOf(descriptor ?? undefined)).get('key');
      defineMember(holders, key, (name) => addDescribed(holders, name, descriptor ?? undefined, scope));
    }
  });
  return types;
};

const defineField: KnownCall = (args, scope) => {
  const holders = first(args, scope);
  const values = first(args.slice(2), scope);
  if (args[0]?.type === 'ThisExpression') markFields(values, args[0]);
  return defineMember(holders, args[1], (key) => holders.forEach((holder) => addTo(holder.members, key, values)));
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

/** esbuild wraps a module that loads lazily in a function: `__esm({ 'cart.js'() {} })`. */
const lazyModule: KnownCall = ([given], scope) => {
  const fn = propertiesOf(given)[0]?.[1] ?? given;
  if (isFunctionNode(fn)) scanInPlace(fn, makeScope(scope.scan, undefined, undefined, scope), []);
  return [];
};

const KNOWN_CALLS: ReadonlyArray<readonly [RegExp, KnownCall]> = [
  [/^(Object\.(freeze|seal|preventExtensions)|__toCommonJS)$/, first],
  // Decorators mostly give back the class.
  [
    /(^|\.)(__decorate|_ts_decorate|__decorateClass)$/,
    (args, scope) => (args.length === 2 ? first(args.slice(1), scope) : []),
  ],
  [/^__name\d*$/, first],
  [/^Object\.assign$/, assign],
  [/^Object\.defineProperty$/, defineProperty],
  [/^Object\.defineProperties$/, defineProperties],
  [/^_create_?class\d*(\.(default|_))?$/i, createClass],
  [/^(__publicField|_define_?property)\d*(\.(default|_))?$/i, defineField],
  [/^__(esm|commonJS)(Min)?$/, lazyModule],
  [/^__?export$/, defineExports],
  [/(^|\.)(__exportStar|__reExport|_export_star)$/, exportStar],
];

/** The values that `node` gives, or nothing if it is no known call. */
export function scanKnownCall(node: CallExpression, scope: Scope): StaticValue[] | undefined {
  const callee = calleeOf(node);
  return KNOWN_CALLS.find(([name]) => name.test(callee))?.[1](node.arguments, scope);
}
