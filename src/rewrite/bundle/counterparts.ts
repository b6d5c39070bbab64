// Finds what a bundler has made of a source's functions and values. It goes by positions, and never by names.
import type { AnyNode, Program } from 'acorn';
import { calleeOf } from '../../analyze/scan/references';
import { type AnyFunctionNode, type NodePath, directivesOf, isFunction, walk } from '../../analyze/walk';
import { firstFrom } from '../../source-map/offsets';
import { type SourceFunction, type SourceValue, bodyStartOf, headOf, shapeOf } from './read-source';

/** A segment of the source map that leads to something wanted. */
export interface Link {
  /** The offset in the bundle. */
  readonly at: number;
  /** The offset in the source. */
  readonly from: number;
  /** The innermost function there. */
  readonly fn: SourceFunction | undefined;
  /** The wanted values of that source. */
  readonly values: readonly SourceValue[];
}

export interface Counterpart<T> {
  readonly original: T;
  readonly path: NodePath;
}

interface Candidate extends Counterpart<SourceFunction> {
  /** How many places of the original's signature its own signature leads to. */
  readonly score: number;
}

/** Bundlers map the wrapper of a module to the source's first character, so that one proves nothing. */
const isInSignature = ({ from, fn }: Link): boolean => fn !== undefined && from > 0 && from < fn.bodyStart;

const isInBody = ({ from, fn }: Link, original: SourceFunction): boolean =>
  fn !== undefined && from >= original.bodyStart && from < original.end && fn.head >= original.head;

/** The expression that is returned at once, if there is one. */
function returnedBy({ body }: AnyFunctionNode): AnyNode | undefined {
  if (body.type !== 'BlockStatement') return body;
  const [first] = body.body;
  return first?.type === 'ReturnStatement' ? (first.argument ?? undefined) : undefined;
}

/** A bundle exports a function through such a getter, which may be mapped to that function's name. */
const onlyReturnsVariable = (fn: AnyFunctionNode): boolean =>
  fn.params.length === 0 && /^(Identifier|MemberExpression)$/.test(returnedBy(fn)?.type ?? '');

/** For old targets, Babel and swc split an `async` function up. Callers get the part with `return _load.apply(…)`. */
function isAsyncEntry({ original, path }: Candidate): boolean {
  const call = returnedBy(path.node as AnyFunctionNode);
  return original.isAsync && call?.type === 'CallExpression' && calleeOf(call).endsWith('.apply');
}

type LinksIn = (start: number, end: number, limit?: number) => readonly Link[];

function candidateFor(path: NodePath, linksIn: LinksIn): Candidate | undefined {
  const node = path.node as AnyFunctionNode;
  const bodyStart = bodyStartOf(node);
  const isMember = path.parent && 'key' in path.parent.node;
  // A minifier may put a function under any variable, so only a key counts as its head, and its own tokens come first.
  const signature = [...linksIn(node.start, bodyStart), ...(isMember ? linksIn(headOf(path), node.start) : [])].filter(
    isInSignature,
  );
  const [first] = linksIn(bodyStart, node.end, 1);
  const original = signature[0]?.fn;
  if (original) {
    if (onlyReturnsVariable(node) && !linksIn(bodyStart, node.end).some((link) => isInBody(link, original))) {
      return undefined;
    }
    const places = new Set(signature.flatMap(({ fn, from }) => (fn === original ? [from] : [])));
    return { original, path, score: places.size };
  }
  // `() => …` may have no segment before its body, and `x => …` only one at the source's first character.
  const inside = first?.fn;
  const isAtStart = inside && first.from >= inside.bodyStart && first.from < inside.firstStatementEnd;
  const fits = isAtStart && node.params.length <= inside.parameterCount && inside.parameterCount <= 1;
  return fits && !isFunction(node.body) ? { original: inside, path, score: 0 } : undefined;
}

/** Of two candidates for one original, one inside the other. Compilers put an `async` body into an inner generator. */
function prefersInner(inner: Candidate, outer: Candidate): boolean {
  if ((inner.path.node as AnyFunctionNode).generator && !inner.original.isGenerator) return false;
  return inner.score > outer.score;
}

const isHeld = (path: NodePath): boolean =>
  headOf(path) < path.node.start ||
  (path.parent?.node.type === 'Property' && path.parent.node.value === path.node && path.parent.node.shorthand) ||
  /^(ExportDefaultDeclaration|(Logical|Conditional)Expression)$/.test(path.parent?.node.type ?? '');

/** The wanted values that `path` is the counterpart of. */
function valuesAt(path: NodePath, linksIn: LinksIn): readonly SourceValue[] {
  const { node, parent } = path;
  if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression') {
    return linksIn(node.start, node.body.start + 1).flatMap(({ from, values }) =>
      values.filter(({ isClass, head, end }) => isClass && from >= head && from < end),
    );
  }
  if (!/^(Call|New|Await|Chain|TaggedTemplate|Member)Expression$|^Identifier$/.test(node.type) || !isHeld(path))
    return [];
  const isTakenApart = parent?.node.type === 'VariableDeclarator' && parent.node.id.type === 'ObjectPattern';
  const fits = ({ isClass, key }: SourceValue): boolean => !isClass && (key !== undefined) === isTakenApart;
  const [holder] = linksIn(headOf(path), node.start, 1);
  const byHolder = holder?.values.filter(
    (value) => fits(value) && holder.from >= value.head && holder.from < value.start,
  );
  if (byHolder?.length) return byHolder;
  // `wrap(f).run(x)` starts where `wrap(f)` does, and ends elsewhere.
  const [first] = linksIn(node.start, node.end, 1);
  const isSame = (value: SourceValue): boolean =>
    fits(value) && first?.from === value.start && shapeOf(node) === value.shape;
  return first?.values.filter(isSame) ?? [];
}

export interface Counterparts {
  readonly functions: ReadonlyArray<Counterpart<SourceFunction>>;
  readonly values: ReadonlyArray<Counterpart<SourceValue>>;
}

/** `links` are in the order of the bundle. An original has several counterparts where the bundler has copied it. */
export function findCounterparts(program: Program, links: readonly Link[]): Counterparts {
  const indexAt = (offset: number): number => firstFrom(links, offset, ({ at }) => at);
  const linksIn: LinksIn = (start, end, limit = Infinity) => {
    const first = indexAt(start);
    return links.slice(first, Math.min(first + limit, indexAt(end)));
  };
  const candidates = new Map<SourceFunction, Candidate[]>();
  const values: Array<Counterpart<SourceValue>> = [];
  const hasValues = links.some((link) => link.values.length > 0);

  walk(program, (path) => {
    const { node } = path;
    // A lookup of a probe's variable could end in the object of `with`.
    if (node.type === 'WithStatement' || (links[indexAt(headOf(path))]?.at ?? Infinity) >= node.end) return false;
    if (hasValues) for (const original of new Set(valuesAt(path, linksIn))) values.push({ original, path });
    if (!isFunction(node)) return true;
    if (directivesOf(node).includes('use asm')) return false;
    const candidate = candidateFor(path, linksIn);
    if (!candidate?.original.wanted) return true;
    const known = candidates.get(candidate.original) ?? [];
    candidates.set(candidate.original, known);
    const outer = known.at(-1);
    if (!outer || outer.path.node.end <= node.start) known.push(candidate);
    else if (prefersInner(candidate, outer)) known[known.length - 1] = candidate;
    return true;
  });

  const functions = [...candidates.values()].flatMap((all) =>
    all.some(isAsyncEntry) ? all.filter(isAsyncEntry) : all,
  );
  return { functions, values };
}
