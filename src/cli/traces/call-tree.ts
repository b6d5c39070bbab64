// Merges traces into one tree for the flame graph. Spans with the same names above them share a frame.
import type { TraceChunk } from './assembler';
import { type Category, categoryOf, groupNameOf } from './describe-span';
import type { SpanNode } from './span-tree';

const MAX_FRAMES = 20_000;
const MAX_DEPTH = 64;
const MAX_ORPHAN_GROUPS = 1000;

export interface Frame {
  readonly name: string;
  readonly category: Category;
  readonly calls: number;
  readonly errors: number;
  /** Direct recursion stays in one frame, and only the outermost call adds to this. */
  readonly total: number;
  /** By total time, longest first. */
  readonly children: readonly Frame[];
}

export interface CallTree {
  add(chunk: Pick<TraceChunk, 'roots'>): void;
  /** The frames at the top. */
  finish(): Frame[];
}

interface OpenFrame {
  readonly category: Category;
  readonly depth: number;
  calls: number;
  errors: number;
  total: number;
  readonly children: Map<string, OpenFrame>;
}

function createFrame(category: Category, depth: number): OpenFrame {
  return { category, depth, calls: 0, errors: 0, total: 0, children: new Map() };
}

const closeChildren = (parent: OpenFrame): Frame[] =>
  [...parent.children]
    .map(([name, frame]) => {
      const { category, calls, errors, total } = frame;
      return { name, category, calls, errors, total, children: closeChildren(frame) };
    })
    .sort((a, b) => b.total - a.total);

export function createCallTree(): CallTree {
  const top = createFrame('other', 0);
  /** The frames of spans whose parent has not arrived, by that parent's ids. */
  const orphans = new Map<string, OpenFrame>();
  let frameCount = 0;

  /** Past the limits there is no new frame, and the time shows in the parent's. */
  function childOf(parent: OpenFrame, name: string, category: Category): OpenFrame | undefined {
    if (!parent.children.has(name) && parent.depth < MAX_DEPTH && frameCount < MAX_FRAMES) {
      parent.children.set(name, createFrame(category, parent.depth + 1));
      frameCount++;
    }
    return parent.children.get(name);
  }

  function moveChildren(from: OpenFrame, to: OpenFrame | undefined): void {
    for (const [name, source] of from.children) {
      frameCount--;
      const target = to && childOf(to, name, source.category);
      if (target) for (const field of ['calls', 'errors', 'total'] as const) target[field] += source[field];
      moveChildren(source, target);
    }
  }

  function adoptOrphans(key: string, parent: OpenFrame): void {
    const group = orphans.get(key);
    if (group && orphans.delete(key)) moveChildren(group, parent);
  }

  function parentFrameOf({ span: { traceId, parentId, remoteParent } }: SpanNode): OpenFrame {
    if (!parentId || remoteParent) return top;
    const key = traceId + parentId;
    if (orphans.size >= MAX_ORPHAN_GROUPS && !orphans.has(key)) adoptOrphans(orphans.keys().next().value ?? '', top);
    if (!orphans.has(key)) orphans.set(key, createFrame('other', 0));
    return orphans.get(key) as OpenFrame;
  }

  function addTree(root: SpanNode): void {
    const stack = [{ node: root, parent: parentFrameOf(root), parentName: '' }];
    for (let next = stack.pop(); next; next = stack.pop()) {
      const { span, children } = next.node;
      const name = groupNameOf(span);
      const isRecursive = next.node !== root && name === next.parentName;
      const frame = isRecursive ? next.parent : childOf(next.parent, name, categoryOf(span));
      if (!frame) continue;
      frame.calls++;
      if (span.failure) frame.errors++;
      if (!isRecursive) frame.total += span.duration;
      if (orphans.size > 0) adoptOrphans(span.traceId + span.id, frame);
      for (const node of children) stack.push({ node, parent: frame, parentName: name });
    }
  }

  return {
    add: ({ roots }) => roots.forEach(addTree),
    finish() {
      for (const key of orphans.keys()) adoptOrphans(key, top);
      return closeChildren(top);
    },
  };
}

/** The spans that make up a frame. `path` holds the names of the frames from the top down to that one. */
export function spansAtPath(roots: readonly SpanNode[], path: readonly string[]): SpanNode[] {
  let found: SpanNode[] = [];
  for (const [depth, name] of path.entries()) {
    const hasName = ({ span }: SpanNode): boolean => groupNameOf(span) === name;
    found = (depth === 0 ? roots : found.flatMap(({ children }) => children)).filter(hasName);
    for (const { children } of found) for (const child of children) if (hasName(child)) found.push(child);
  }
  return found;
}
