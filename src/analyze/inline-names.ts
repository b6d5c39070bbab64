// Walks the whole file, names the functions that no variable or member leads to, and marks the names that `**` takes.
import type { AnyNode, Program } from 'acorn';
import { type AnyCall, type CallNamer, type SourceNameAt, helperOf, makeCallNamer, methodOf } from './call-names';
import { asyncFunctionIn, isCoroutine, ownerOfAsyncBody } from './compiled-async';
import { compilerHelpersIn } from './compiler-helpers';
import { CONSTRUCTOR, type FunctionName, RETURN, allLiteral, literalAtEnd, memberName } from './names';
import { immediatelyCalled } from './scan/calls';
import { type Body, type Scope, type StaticValue, isConstructor, keyOf, makeValue, roleOf } from './scan/static-values';
import { type AnyFunctionNode, type NodePath, directivesOf, isFunction, walk } from './walk';

const ANONYMOUS = '<anonymous>';
const MAX_OUTER_SEGMENTS = 6;
const TOP: FunctionName = { segments: [] };

/** The methods of arrays, strings, collections and promises, by the index of the argument that is a callback. */
const BUILT_IN_CALLBACKS = [
  /^(forEach|map|flatMap|filter|reduce(Right)?|some|every|find(Last)?(Index)?|sort|toSorted|then|catch|finally|Promise)$/,
  /^(replace(All)?|from(Async)?|groupBy|getOrInsertComputed|then)$/,
];

const argumentIndex = (call: AnyNode | undefined, node: AnyNode): number =>
  call?.type === 'CallExpression' || call?.type === 'NewExpression' ? (call.arguments as AnyNode[]).indexOf(node) : -1;

/** Whether `outer` is a call that a compiler has put where the source has the function or object `node`. */
function standsFor(outer: AnyNode, node: AnyNode): boolean {
  if (outer.type !== 'CallExpression' || outer.callee === node) return false;
  if (isFunction(outer.callee)) return asyncFunctionIn(outer.callee) === node;
  const helper = helperOf(outer) ?? '';
  if (isFunction(node) && node.generator && /async_?to_?generator/i.test(helper)) return true;
  return /^__(name|assign|spread(Values|Props))\d*$|^_object_?spread/i.test(helper);
}

/** The path of the outermost expression that gives the same function as `path`, as `fn.bind(this)` or `a || fn` do. */
function outermostAlias(path: NodePath): NodePath {
  for (;;) {
    const { node, parent } = path;
    const outer = parent?.node;
    if (!parent || !outer) return path;
    const isBound =
      outer.type === 'MemberExpression' &&
      parent.parent?.node.type === 'CallExpression' &&
      methodOf(parent.parent.node) === 'bind';
    const passesOn =
      /^(Array|Logical|Chain)Expression$|^SpreadElement$/.test(outer.type) ||
      (outer.type === 'ConditionalExpression' && outer.test !== node) ||
      (outer.type === 'SequenceExpression' && outer.expressions.at(-1) === node) ||
      standsFor(outer, node);
    if (!isBound && !passesOn) return path;
    path = isBound ? (parent.parent as NodePath) : parent;
  }
}

function isBuiltInCallback(path: NodePath): boolean {
  const { node, parent } = path.parent && standsFor(path.parent.node, path.node) ? path.parent : path;
  const index = argumentIndex(parent?.node, node);
  if (index < 0) return false;
  const call = parent?.node as AnyCall;
  const isMethod = call.type === 'NewExpression' || call.callee.type === 'MemberExpression';
  return isMethod && BUILT_IN_CALLBACKS[index]?.test(methodOf(call)) === true;
}

/** Where a function is written: under which keys, and in which call or other place. */
interface Position {
  readonly keys: readonly string[];
  /** The outermost call that has the function among its arguments. */
  readonly call: AnyCall | undefined;
  /** Without a call: the outermost expression that holds the function. */
  readonly holder: NodePath;
}

function positionOf(start: NodePath): Position {
  let keys: string[] = [];
  let found: Position | undefined;
  for (let path = outermostAlias(start); ;) {
    const { node, parent } = path;
    const outer = parent?.node;
    let next: NodePath | undefined;
    if (outer && 'key' in outer && 'computed' in outer && outer.value === node) {
      keys = [keyOf(outer.key, outer.computed) ?? ANONYMOUS, ...keys].slice(-MAX_OUTER_SEGMENTS);
      next = outer.type === 'Property' ? parent?.parent : parent?.parent?.parent;
      const type = next?.node;
      if (type && 'id' in type && type.id?.type === 'Identifier')
        return { keys: [type.id.name, ...keys], call: undefined, holder: { node: type, parent: undefined } };
    } else if (argumentIndex(outer, node) >= 0 && !helperOf(outer as AnyCall)) {
      found = { keys, call: outer as AnyCall, holder: path };
      next = parent;
    }
    if (!next) return found ?? { keys, call: undefined, holder: path };
    path = outermostAlias(next);
  }
}

/** The segments that `holder` gets from being assigned or returned. Nothing for the argument of a compiler's helper. */
function segmentsFor({ keys, holder: { node, parent } }: Position, namer: CallNamer): readonly string[] | undefined {
  const outer = parent?.node;
  if (argumentIndex(outer, node) >= 0) return undefined;
  const target =
    outer?.type === 'VariableDeclarator'
      ? outer.id
      : outer && 'left' in outer && outer.right === node
        ? outer.left
        : undefined;
  const assigned = target ? namer.pathOf(target).filter((segment) => segment !== 'this') : [];
  if (assigned.length + keys.length > 0) return [...assigned, ...keys];
  if (outer?.type === 'ReturnStatement' || (isFunction(outer) && outer.body === node)) return [RETURN];
  return [ANONYMOUS];
}

/** `outer` is the name of the function around it. A lone `*` matches none of these names. */
function namesFromSyntax(path: NodePath, outer: FunctionName, namer: CallNamer, isNamed: boolean): FunctionName[] {
  const ownName = (path.node as AnyFunctionNode).id?.name;
  const base =
    outer.segments.length > MAX_OUTER_SEGMENTS
      ? { ...outer, segments: outer.segments.slice(0, MAX_OUTER_SEGMENTS) }
      : outer;
  const inner = (segments: readonly string[]): FunctionName =>
    literalAtEnd(segments.reduce(memberName, base === TOP || segments[0] === RETURN ? base : literalAtEnd(base)));
  const own = ownName === undefined || isNamed ? [] : [inner([ownName])];
  if (path.node.type === 'FunctionDeclaration' || (isNamed && ownName === undefined)) return own;

  const position = positionOf(path);
  const { call, keys } = position;
  if (!call) {
    const segments = isNamed || ownName !== undefined ? undefined : segmentsFor(position, namer);
    return segments ? [inner(segments)] : own;
  }
  if (ownName !== undefined && keys.length === 0) return own;
  const within = [...(base.within ?? []), ...base.segments].slice(0, 2 * MAX_OUTER_SEGMENTS);
  const ofCall = namer.namesOf(call).map((segments, index): FunctionName => ({
    segments: [...segments, ...keys],
    literal: segments.flatMap((segment, place) => (segment.endsWith(')') ? [place] : [])),
    ...(within.length > 0 && { within }),
    ...(index > 0 && { isAlternative: true }),
  }));
  return [...own, ...ofCall];
}

/** A function that `Object.defineProperty` or a compiler's helper makes an accessor of. */
function isDescribedAccessor(path: NodePath): boolean {
  const member = path.parent?.node;
  if (member?.type !== 'Property' || !/^[gs]et$/.test(keyOf(member.key, member.computed) ?? '')) return false;
  const { call, holder } = positionOf(path);
  if (call) return /^(definePropert(y|ies)|create)$/.test(methodOf(call));
  return holder.parent?.node.type === 'CallExpression' && /create_?class/i.test(helperOf(holder.parent.node) ?? '');
}

function makeFunctionValue({ node, parent }: NodePath): StaticValue {
  const member = parent?.node;
  const role =
    member && 'key' in member && member.value === node ? roleOf(member, parent?.parent?.parent?.node) : undefined;
  const at = role && role !== 'field' && member && 'key' in member ? member.key.start : node.start;
  return { ...makeValue('function', node), at, role, isShared: true };
}

function declaredName(node: AnyNode): string | undefined {
  const isDeclaration = node.type === 'FunctionDeclaration' || node.type === 'VariableDeclarator';
  return isDeclaration && node.id?.type === 'Identifier' ? node.id.name : undefined;
}

const runsInPlace = ({ node, parent }: NodePath): boolean =>
  [parent, parent?.parent].some((call) => call && immediatelyCalled(call.node) === node);

export interface NamedFunctions {
  readonly program: Program;
  readonly top: Body;
  readonly scope: Scope;
  readonly named: Map<StaticValue, FunctionName[]>;
  /** Those that have a name already, by their node. */
  readonly functions: ReadonlyMap<AnyNode, StaticValue>;
  readonly sourceNameAt: SourceNameAt | undefined;
}

/** Adds to `named`. */
export function nameAllFunctions({ program, top, scope, named, functions, sourceNameAt }: NamedFunctions): void {
  const namer = makeCallNamer(top, scope, sourceNameAt);
  const isHelper = compilerHelpersIn(scope);
  const enclosing: Array<{ readonly end: number; readonly name: FunctionName }> = [];

  const withAsyncBody = new Set<AnyNode>();

  /** Gives the name under which the functions inside it go. */
  function nameFunction(path: NodePath, outer: FunctionName): FunctionName | undefined {
    const value = functions.get(path.node) ?? makeFunctionValue(path);
    const known = named.get(value) ?? [];
    const isSpecial = /^([gs]etter|.*constructor)$/.test(value.role ?? '') || isConstructor(value);
    const added = namesFromSyntax(path, outer, namer, known.length > 0);
    // A span gets the first name that matches, and `**` must give the ones that `*` gives.
    const names = [...known, ...(value.role?.endsWith('etter') ? added.map(allLiteral) : added)].sort(
      (a, b) => Number(Boolean(a.literal)) - Number(Boolean(b.literal)),
    );
    const [first] = names;
    if (!first) return undefined;
    const isDeep = !isSpecial && !isBuiltInCallback(path) && !isDescribedAccessor(path);
    named.set(value, isDeep ? names.map((name) => (name.isAlternative ? name : { ...name, deep: true })) : names);
    const { segments, literal, within } = first;
    const isEs5Class = isConstructor(value) && segments.at(-1) !== CONSTRUCTOR;
    const name = { segments, literal, ...(within && { within }) };
    return isEs5Class ? memberName(name, CONSTRUCTOR) : name;
  }

  /** As `nameFunction`, but what a compiler has made of a function goes by the name of that one. */
  function nameAsWritten(path: NodePath, outer: FunctionName): FunctionName | undefined {
    const owner = ownerOfAsyncBody(path.node);
    if (owner !== undefined) return memberName(outer === TOP ? TOP : literalAtEnd(outer), owner);
    // Babel makes no other function of an async one without parameters, so the probe goes into its generator.
    if (withAsyncBody.has(path.node) || (isCoroutine(path) && !positionOf(path).call)) return undefined;
    if (!runsInPlace(path)) return nameFunction(path, outer);
    const node = asyncFunctionIn(path.node as AnyFunctionNode);
    if (!node || !path.parent) return undefined;
    withAsyncBody.add(node);
    return nameFunction({ node, parent: path.parent }, outer);
  }

  walk(program, (path) => {
    const { node } = path;
    const declared = declaredName(node) ?? '';
    const isOfCompiler = scope.variables.has(declared) ? isHelper(declared) : declared.startsWith('_superprop_');
    // A lookup of a probe's variable could end in the object of `with`.
    if (node.type === 'WithStatement' || (isOfCompiler && ownerOfAsyncBody(node) === undefined)) return false;
    namer.see(node);
    if (!isFunction(node) || node.body === top) return true;
    if (directivesOf(node).includes('use asm')) return false;

    while ((enclosing.at(-1)?.end ?? Infinity) <= node.start) enclosing.pop();
    const name = nameAsWritten(path, enclosing.at(-1)?.name ?? TOP);
    if (name) enclosing.push({ end: node.end, name });
    return true;
  });
}
