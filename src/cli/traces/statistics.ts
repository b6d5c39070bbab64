import { createRecentMap, groupBy } from '../collections';
import type { TraceChunk } from './assembler';
import { type Category, categoryOf, codeLocationOf, groupNameOf, shortCallsOf } from './describe-span';
import type { Span } from './span';
import { busyTime, ownTime, type SpanNode } from './span-tree';

const MAX_NAMES = 5000;
const OTHER_NAMES = '(other names)';
const MAX_PENDING_PARENTS = 10_000;
/** Durations within 1% of each other share a bucket, so that a name's memory does not grow with its calls. */
const LOG_BUCKET_RATIO = Math.log(1.01);

export interface NameStatistics {
  readonly name: string;
  readonly category: Category;
  /** Missing if the spans with this name come from several places. */
  readonly codeLocation: string | undefined;
  readonly calls: number;
  readonly errors: number;
  readonly total: number;
  readonly own: number;
  readonly p95: number;
  /** The calls below these spans that were too short for a span of their own. */
  readonly shortCalls: number;
}

export interface Statistics {
  add(chunk: Pick<TraceChunk, 'roots' | 'nodes'>): void;
  /** By total time, longest first. */
  byName(): NameStatistics[];
}

interface Totals {
  readonly category: Category;
  codeLocation: string | undefined;
  calls: number;
  errors: number;
  total: number;
  own: number;
  shortCalls: number;
  readonly buckets: Map<number, { calls: number; longest: number }>;
}

function record(totals: Totals, span: Span, own: number): void {
  const { duration, failure } = span;
  if (totals.codeLocation && totals.codeLocation !== codeLocationOf(span)) totals.codeLocation = undefined;
  totals.calls++;
  if (failure) totals.errors++;
  totals.total += duration;
  totals.own += own;
  totals.shortCalls += shortCallsOf(span);
  const index = Math.floor(Math.log(duration) / LOG_BUCKET_RATIO);
  const { calls, longest } = totals.buckets.get(index) ?? { calls: 0, longest: 0 };
  totals.buckets.set(index, { calls: calls + 1, longest: Math.max(longest, duration) });
}

function p95Of({ calls, buckets }: Totals): number {
  let rank = Math.ceil(calls * 0.95);
  const ascending = [...buckets.values()].sort((a, b) => a.longest - b.longest);
  return ascending.find((bucket) => (rank -= bucket.calls) <= 0)?.longest ?? 0;
}

export function createStatistics(): Statistics {
  const totalsByName = new Map<string, Totals>();
  /** For each parent that has not arrived, the time in its released children, to subtract from its own time. */
  const earlyChildTime = createRecentMap<number>(MAX_PENDING_PARENTS);

  function totalsFor(span: Span): Totals {
    const spanName = groupNameOf(span);
    const name = totalsByName.size < MAX_NAMES || totalsByName.has(spanName) ? spanName : OTHER_NAMES;
    const totals = totalsByName.get(name) ?? {
      category: categoryOf(span),
      codeLocation: codeLocationOf(span),
      calls: 0,
      errors: 0,
      total: 0,
      own: 0,
      shortCalls: 0,
      buckets: new Map(),
    };
    totalsByName.set(name, totals);
    return totals;
  }

  function rememberOrphans(roots: readonly SpanNode[]): void {
    const orphaned = roots.filter(({ span }) => span.parentId);
    const byParent = groupBy(orphaned, ({ span }) => span.traceId + span.parentId);
    for (const [key, orphans] of byParent) earlyChildTime.set(key, (earlyChildTime.get(key) ?? 0) + busyTime(orphans));
  }

  return {
    add({ roots, nodes }) {
      for (const node of nodes) {
        const { span } = node;
        record(totalsFor(span), span, Math.max(0, ownTime(node) - (earlyChildTime.get(span.traceId + span.id) ?? 0)));
      }
      rememberOrphans(roots);
    },
    byName: () =>
      [...totalsByName]
        .map(([name, totals]) => {
          const { category, codeLocation, calls, errors, total, own, shortCalls } = totals;
          return { name, category, codeLocation, calls, errors, total, own, shortCalls, p95: p95Of(totals) };
        })
        .sort((a, b) => b.total - a.total),
  };
}
