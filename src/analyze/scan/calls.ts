// What a call gives, and the functions that are written inside it.
import type { AnyNode, CallExpression, Function as FunctionNode } from 'acorn';
import { markCompiledClass } from './classes';
import { scanInPlace } from './functions';
import { scanKnownCall } from './known-calls';
import { requiredBy, resolve, scanReference, unknownValue } from './references';
import { type Scope, type StaticValue, isFunctionNode, keyOf, makeScope } from './static-values';

/** The function that `node` calls on the spot, directly or by `.call`. */
export function immediatelyCalled(node: AnyNode): (FunctionNode & AnyNode) | undefined {
  if (node.type !== 'CallExpression') return undefined;
  const { callee } = node;
  const called =
    callee.type === 'MemberExpression' && keyOf(callee.property, callee.computed) === 'call' ? callee.object : callee;
  return isFunctionNode(called) ? called : undefined;
}

/** Of a function that an IIFE returns: it has methods, or it is declared with the name of a class. */
const looksLikeClass = ({ members, node, ownName = '' }: StaticValue): boolean =>
  members.has('prototype') || (node.type === 'FunctionDeclaration' && /^[A-Z][a-z]/.test(ownName));

function scanImmediate(node: CallExpression, fn: FunctionNode & AnyNode, scope: Scope): StaticValue[] {
  const inner = makeScope(
    scope.scan,
    fn.type === 'ArrowFunctionExpression' ? scope.self : undefined,
    scope.module,
    scope,
  );
  const args = node.arguments.slice(node.callee === fn ? 0 : 1);
  scanInPlace(
    fn,
    inner,
    args.map((arg) => scope.scan.expression(arg, scope)),
  );
  if (fn.async || fn.generator) return [unknownValue(node)];
  for (const value of inner.returned) if (looksLikeClass(value)) markCompiledClass(value);
  return inner.returned.length > 0 ? inner.returned : [unknownValue(node)];
}

function scanOneCall(node: CallExpression, scope: Scope): StaticValue[] {
  if (requiredBy(node) !== undefined) return scanReference(node, scope);
  const called = immediatelyCalled(node);
  if (called) return scanImmediate(node, called, scope);
  const known = scanKnownCall(node, scope);
  if (known) return known;

  const inputs = node.arguments.flatMap((arg) => scope.scan.expression(arg, scope));
  for (const input of inputs) if (input.kind !== 'unknown') input.isOpen = true;
  const isMadeFromFunction = [...inputs, ...resolve(node.callee, scope)].some(
    (input) => input.kind === 'function' || input.isMadeFromFunction,
  );
  return [{ ...unknownValue(node), isMadeFromFunction }];
}

/** In `app.get('/', function list() {}).post(…)`, each callback can be traced by the name that it gives itself. */
export function scanCall(node: CallExpression, scope: Scope): StaticValue[] {
  const chain: CallExpression[] = [];
  for (let link: AnyNode = node; link.type === 'CallExpression';) {
    chain.push(link);
    link = link.callee.type === 'MemberExpression' ? link.callee.object : link.callee;
  }
  return chain.reduceRight<StaticValue[]>((_, call) => scanOneCall(call, scope), []);
}
