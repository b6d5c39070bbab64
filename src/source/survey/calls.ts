// What a call gives, and the functions that are written inside it.
import type { AnyNode, CallExpression, Function as FunctionNode } from 'acorn';
import { markCompiledClass } from './classes';
import { surveyExpression, surveyReference, unknownValue } from './expressions';
import { surveyKnownCall } from './known-calls';
import { requiredBy, resolve } from './references';
import { surveyInPlace } from './statements';
import { type Scope, type Thing, isFunctionNode, keyOf, makeScope } from './things';

/** The function that `node` calls on the spot, directly or by `.call`. */
export function immediatelyCalled(node: AnyNode): (FunctionNode & AnyNode) | undefined {
  if (node.type !== 'CallExpression') return undefined;
  const { callee } = node;
  const called =
    callee.type === 'MemberExpression' && keyOf(callee.property, callee.computed) === 'call' ? callee.object : callee;
  return isFunctionNode(called) ? called : undefined;
}

/** Of a function that an IIFE returns: it has methods, or it is declared with the name of a class. */
const looksLikeClass = ({ members, binding, ownName = '' }: Thing): boolean =>
  members.has('prototype') || (binding?.type === 'declaration' && /^[A-Z][a-z]/.test(ownName));

function surveyImmediate(node: CallExpression, fn: FunctionNode & AnyNode, scope: Scope): Thing[] {
  const inner = makeScope(fn.type === 'ArrowFunctionExpression' ? scope.self : undefined, scope.module, scope);
  const args = node.arguments.slice(node.callee === fn ? 0 : 1);
  surveyInPlace(
    fn,
    inner,
    args.map((arg) => surveyExpression(arg, scope)),
  );
  if (fn.async || fn.generator) return [unknownValue(node)];
  for (const thing of inner.returned) if (looksLikeClass(thing)) markCompiledClass(thing);
  return inner.returned.length > 0 ? inner.returned : [unknownValue(node)];
}

function surveyOneCall(node: CallExpression, scope: Scope): Thing[] {
  if (requiredBy(node) !== undefined) return surveyReference(node, scope);
  const called = immediatelyCalled(node);
  if (called) return surveyImmediate(node, called, scope);
  const known = surveyKnownCall(node, scope);
  if (known) return known;

  const inputs = node.arguments.flatMap((arg) => surveyExpression(arg, scope));
  for (const input of inputs) if (input.kind !== 'value') input.isOpen = true;
  const isMadeFromFunction = [...inputs, ...resolve(node.callee, scope)].some(
    (input) => input.kind === 'function' || input.isMadeFromFunction,
  );
  return [{ ...unknownValue(node), isMadeFromFunction }];
}

/** In `app.get('/', function list() {}).post(…)`, each callback can be traced by the name that it gives itself. */
export function surveyCall(node: CallExpression, scope: Scope): Thing[] {
  const chain: CallExpression[] = [];
  for (let link: AnyNode = node; link.type === 'CallExpression';) {
    chain.push(link);
    link = link.callee.type === 'MemberExpression' ? link.callee.object : link.callee;
  }
  return chain.reduceRight<Thing[]>((_, call) => surveyOneCall(call, scope), []);
}
