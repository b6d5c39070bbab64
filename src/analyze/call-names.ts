// The name that a call gives to the functions among its arguments: `app.get(/orders/:id)`.
import type { AnyNode, CallExpression, Identifier, MemberExpression, NewExpression } from 'acorn';
import { isHelperName } from './compiler-helpers';
import { type Scope, keyOf } from './scan/static-values';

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

/** Compilers write `(0, helpers.name)()` to call a function without `this`. */
function unwrap(node: AnyNode): AnyNode {
  if (node.type === 'ChainExpression') return node.expression;
  return node.type === 'SequenceExpression' ? (node.expressions.at(-1) as AnyNode) : node;
}

/** The last name in the callee of `call`. */
export function methodOf(call: AnyCall): string {
  const callee = unwrap(call.callee);
  if (callee.type === 'Identifier') return callee.name;
  return (callee.type === 'MemberExpression' && keyOf(callee.property, callee.computed)) || '';
}

export function isHelperCall(call: AnyCall): boolean {
  const callee = unwrap(call.callee);
  // swc writes `_async_to_generator._(…)`.
  const holder = callee.type === 'MemberExpression' && callee.object.type === 'Identifier' ? callee.object.name : '';
  return isHelperName(methodOf(call)) || isHelperName(holder);
}

const takesFunction = ({ arguments: args }: AnyCall): boolean =>
  args.some((arg) => stringOf(arg) === undefined && arg.type !== 'Literal');

export interface CallNamer {
  /** The name of `call`, and then the other ways in which a user may write it. */
  namesOf(call: AnyCall): string[][];
  /** The segments of a reference such as `this.handlers.save`. */
  pathOf(node: AnyNode): readonly string[];
}

export function makeCallNamer(scope: Scope, sourceNameAt: SourceNameAt | undefined): CallNamer {
  const known = new Map<AnyNode, Callee>();
  const isCompiled = scope.module?.exports.members.has('__esModule') || [...scope.variables.keys()].some(isHelperName);
  const plain = (segment: string): Callee => ({ all: [segment], relevant: [segment], withoutCalls: [segment] });

  /** What the source has in place of `router_1.default` or `exports.app`, if a compiler wrote that. */
  function importedName({ object, property, computed }: MemberExpression): string | undefined {
    const key = keyOf(property, computed);
    if (!isCompiled || object.type !== 'Identifier' || key === undefined) return undefined;
    if (object.name === 'exports') return key;
    const isImport = scope.variables.get(object.name)?.some(({ link }) => link && link.imported === undefined);
    const [, ...stems] = (isImport && IMPORT_VARIABLE.exec(object.name)) || [];
    if (stems.length === 0) return undefined;
    const written = sourceNameAt?.(object.start);
    return written === object.name ? undefined : (written ?? (key === 'default' ? stems.find(Boolean) : key));
  }

  function variableName({ name, start }: Identifier): string {
    return isCompiled && /^_this\d*$/.test(name) ? 'this' : (sourceNameAt?.(start) ?? name);
  }

  function extend(before: Callee, node: AnyNode): Callee {
    if (node.type === 'Identifier') return plain(variableName(node));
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
      const next: AnyNode | undefined =
        link.type === 'MemberExpression' ? link.object : 'callee' in link ? link.callee : undefined;
      link = next && unwrap(next);
    }
    let callee = (link && known.get(link)) ?? NO_CALLEE;
    for (const node of chain.reverse()) known.set(node, (callee = extend(callee, node)));
    return callee;
  }

  return {
    pathOf: (node) => calleeOf(node).withoutCalls,
    namesOf(call) {
      const { all, relevant, withoutCalls } = calleeOf(call.callee);
      const readings = stringOf(call.arguments[0]) === undefined ? [relevant, all] : [withoutCalls, relevant];
      const names = readings.map((segments) => called(segments, call));
      return names[0]?.join() === names[1]?.join() ? names.slice(0, 1) : names;
    },
  };
}
