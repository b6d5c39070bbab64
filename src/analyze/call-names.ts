// The name that a call gives to the functions among its arguments: `app.get(/orders/:id)`.
import type { AnyNode, AssignmentExpression, CallExpression, Identifier, MemberExpression, NewExpression } from 'acorn';
import { isHelperName } from './compiler-helpers';
import { type Body, type Scope, keyOf } from './scan/static-values';

export type AnyCall = CallExpression | NewExpression;

/** The identifier that the original source has where the compiled text has this offset, if that is known. */
export type SourceNameAt = (offset: number) => string | undefined;

/** A callee, as segments. In a chain such as `router.route('/a').get(f).post`, it has earlier calls. */
interface Callee {
  readonly all: readonly string[];
  /** Without the earlier calls that take a function. */
  readonly relevant: readonly string[];
  readonly withoutCalls: readonly string[];
}

const MAX_SEGMENTS = 8;
const MAX_ARGUMENT_LENGTH = 200;
const NO_CALLEE: Callee = { all: [], relevant: [], withoutCalls: [] };

/** How tsc, esbuild, and Babel and swc name the variable for an imported module. */
const IMPORT_VARIABLE = /^(?:(.+)_\d+|import_(.+?)\d*|_(.+?)\d*)$/;

const append = (segments: readonly string[], segment: string): string[] =>
  segments.length < MAX_SEGMENTS ? [...segments, segment] : [...segments.slice(0, 1), ...segments.slice(2), segment];

function stringOf(node: AnyNode | undefined): string | undefined {
  const isString = node?.type === 'TemplateLiteral' || (node?.type === 'Literal' && typeof node.value === 'string');
  return isString ? keyOf(node, true)?.slice(0, MAX_ARGUMENT_LENGTH) : undefined;
}

/** Compilers write `(0, helpers.name)()` to call a function without `this`, and `… ? void 0 : _a.name` for `?.`. */
function unwrap(node: AnyNode): AnyNode {
  if (node.type === 'ChainExpression') return node.expression;
  if (node.type === 'ConditionalExpression' && node.consequent.type === 'UnaryExpression') return node.alternate;
  return node.type === 'SequenceExpression' ? (node.expressions.at(-1) as AnyNode) : node;
}

/** The last name in the callee of `call`. */
export function methodOf(call: AnyCall): string {
  const callee = unwrap(call.callee);
  if (callee.type === 'Identifier') return callee.name;
  return (callee.type === 'MemberExpression' && keyOf(callee.property, callee.computed)) || '';
}

/** The name of the compiler's helper that `call` calls, if it calls one. */
export function helperOf(call: AnyCall): string | undefined {
  const callee = unwrap(call.callee);
  // swc writes `_async_to_generator._(…)`.
  const holder = callee.type === 'MemberExpression' ? callee.object : undefined;
  // Babel writes `_regenerator().w(…)` or `_regenerator.default.wrap(…)`.
  const root =
    holder?.type === 'CallExpression' ? holder.callee : holder?.type === 'MemberExpression' ? holder.object : holder;
  const name = root?.type === 'Identifier' ? root.name : '';
  if (/^(_regenerator|regeneratorRuntime$)/.test(name)) return name;
  return [methodOf(call), root === holder ? name : ''].find(isHelperName);
}

/** `Object.defineProperty(exports, '__esModule', …)`. */
function marksEsModule(node: AnyNode): boolean {
  const call = node.type === 'ExpressionStatement' ? node.expression : undefined;
  return call?.type === 'CallExpression' && stringOf(call.arguments[1]) === '__esModule';
}

const takesFunction = ({ arguments: args }: AnyCall): boolean =>
  args.some((arg) => stringOf(arg) === undefined && arg.type !== 'Literal');

export interface CallNamer {
  /** The name of `call`, and then the other ways in which a user may write it. */
  namesOf(call: AnyCall): string[][];
  /** The segments of a reference such as `this.handlers.save`. */
  pathOf(node: AnyNode): readonly string[];
  /** Takes each node of the file, in the order of the source. */
  see(node: AnyNode): void;
}

export function makeCallNamer(top: Body, scope: Scope, sourceNameAt: SourceNameAt | undefined): CallNamer {
  const known = new Map<AnyNode, Callee>();
  /** By variable: each `(_a = cart) === null` that a compiler has made of `cart?.`. */
  const temporaries = new Map<string, AssignmentExpression[]>();
  const isCompiled =
    sourceNameAt !== undefined ||
    scope.module?.exports.members.has('__esModule') ||
    top.body.some(marksEsModule) ||
    [...scope.variables.keys()].some((name) => isHelperName(name) || name.startsWith('import_'));
  const plain = (segment: string): Callee => ({ all: [segment], relevant: [segment], withoutCalls: [segment] });

  /** What the source has in place of `router_1.default` or `exports.app`, if a compiler wrote that. */
  function importedName({ object, property, computed }: MemberExpression): string | undefined {
    const key = keyOf(property, computed);
    if (!isCompiled || object.type !== 'Identifier' || key === undefined) return undefined;
    const written = sourceNameAt?.(object.start);
    if (written === object.name) return undefined;
    if (object.name === 'exports') return key;
    const isImport = scope.variables.get(object.name)?.some(({ link }) => link && link.imported === undefined);
    const [, ...stems] = (isImport && IMPORT_VARIABLE.exec(object.name)) || [];
    // Babel and swc rename the variable of `import * as timers` too, and there the source has both names.
    const isNamespace = written !== undefined && written !== key && sourceNameAt?.(property.start) === key;
    if (stems.length === 0 || isNamespace) return undefined;
    return written ?? (key === 'default' ? stems.find(Boolean) : key);
  }

  /** What `node` is a member or a call of, or what it stands for. */
  function previousOf(node: AnyNode): AnyNode | undefined {
    if (node.type === 'Identifier') return temporaries.get(node.name)?.findLast(({ end }) => end < node.start)?.right;
    return node.type === 'MemberExpression' ? node.object : 'callee' in node ? node.callee : undefined;
  }

  function variableName({ name, start }: Identifier): string {
    return isCompiled && /^_this\d*$/.test(name) ? 'this' : (sourceNameAt?.(start) ?? name);
  }

  function extend(before: Callee, node: AnyNode): Callee {
    if (node.type === 'Identifier') return previousOf(node) ? before : plain(variableName(node));
    if (node.type === 'ThisExpression' || node.type === 'Super') return plain(node.type === 'Super' ? 'super' : 'this');
    if (node.type === 'MemberExpression') {
      const imported = importedName(node);
      if (imported !== undefined) return plain(imported);
      const key = keyOf(node.property, node.computed);
      const index = node.property.type === 'Identifier' ? node.property.name : '';
      const add = (segments: readonly string[]): string[] =>
        key === undefined ? append(segments.slice(0, -1), `${segments.at(-1) ?? ''}[${index}]`) : append(segments, key);
      return { all: add(before.all), relevant: add(before.relevant), withoutCalls: add(before.withoutCalls) };
    }
    if (node.type !== 'CallExpression' && node.type !== 'NewExpression') return before;
    const { all, relevant, withoutCalls } = before;
    const drop = (segments: readonly string[]): readonly string[] =>
      segments.length > 1 ? segments.slice(0, -1) : segments;
    return {
      all: called(all, node),
      relevant: takesFunction(node) && relevant.length > 1 ? drop(relevant) : called(relevant, node),
      withoutCalls: drop(withoutCalls),
    };
  }

  const called = (segments: readonly string[], call: AnyCall): string[] => [
    ...segments.slice(0, -1),
    `${segments.at(-1) ?? ''}(${stringOf(call.arguments[0]) ?? ''})`,
  ];

  /** A loop with a cache, because generated code has chains that are thousands of calls long. */
  function calleeOf(start: AnyNode): Callee {
    const chain: AnyNode[] = [];
    let link: AnyNode | undefined = unwrap(start);
    while (link && !known.has(link)) {
      chain.push(link);
      const next = previousOf(link);
      link = next && unwrap(next);
    }
    let callee = (link && known.get(link)) ?? NO_CALLEE;
    for (const node of chain.reverse()) known.set(node, (callee = extend(callee, node)));
    return callee;
  }

  return {
    pathOf: (node) => calleeOf(node).withoutCalls,
    see(node) {
      if (!isCompiled || node.type !== 'BinaryExpression' || node.left.type !== 'AssignmentExpression') return;
      const { left: target } = node.left;
      const isNullTest = node.right.type === 'Literal' && node.right.raw === 'null';
      if (!isNullTest || target.type !== 'Identifier' || !target.name.startsWith('_')) return;
      const earlier = temporaries.get(target.name);
      if (earlier) earlier.push(node.left);
      else temporaries.set(target.name, [node.left]);
    },
    namesOf(call) {
      const { all, relevant, withoutCalls } = calleeOf(call.callee);
      const readings = stringOf(call.arguments[0]) === undefined ? [relevant, all] : [withoutCalls, relevant];
      const names = readings.map((segments) => called(segments, call));
      return names[0]?.join() === names[1]?.join() ? names.slice(0, 1) : names;
    },
  };
}
