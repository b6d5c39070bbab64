import { groupBy } from '../group-by';
import type { TracePart } from './assembler';
import { busyTime, ownTime } from './busy-time';
import type { SpanNode } from './forest';
import { createRecentMap } from './recent-map';

const MOST_NAMES = 5000;
const OTHER_NAMES = '(other names)';
const REMEMBERED_PARENTS = 10_000;
/** Durations within 1% of each other share a bucket, so that a name's memory does not grow with its calls. */
const BUCKET_RATIO = Math.log(1.01);

export interface NameStatistics {
  readonly name: string;
  readonly calls: number;
  readonly errors: number;
  readonly total: number;
  readonly own: number;
  readonly p95: number;
}

export interface Statistics {
  add(part: TracePart): void;
  /** By total time, longest first. */
  byName(): NameStatistics[];
}

interface Tally {
  calls: number;
  errors: number;
  total: number;
  own: number;
  readonly buckets: Map<number, { calls: number; longest: number }>;
}

function record(tally: Tally, { span: { duration, failure } }: SpanNode, own: number): void {
  tally.calls++;
  if (failure) tally.errors++;
  tally.total += duration;
  tally.own += own;
  const index = Math.floor(Math.log(duration) / BUCKET_RATIO);
  const { calls, longest } = tally.buckets.get(index) ?? { calls: 0, longest: 0 };
  tally.buckets.set(index, { calls: calls + 1, longest: Math.max(longest, duration) });
}

function p95Of({ calls, buckets }: Tally): number {
  let rank = Math.ceil(calls * 0.95);
  const ascending = [...buckets.values()].sort((a, b) => a.longest - b.longest);
  return ascending.find((bucket) => (rank -= bucket.calls) <= 0)?.longest ?? 0;
}

export function createStatistics(): Statistics {
  const tallies = new Map<string, Tally>();
  /** Time in children that were released before their parent, which is not the parent's own. */
  const earlyChildTime = createRecentMap<number>(REMEMBERED_PARENTS);

  function tallyOf(spanName: string): Tally {
    const name = tallies.size < MOST_NAMES || tallies.has(spanName) ? spanName : OTHER_NAMES;
    const tally = tallies.get(name) ?? { calls: 0, errors: 0, total: 0, own: 0, buckets: new Map() };
    tallies.set(name, tally);
    return tally;
  }

  function rememberOrphans(roots: readonly SpanNode[]): void {
    const orphaned = roots.filter(({ span }) => span.parentId);
    const byParent = groupBy(orphaned, ({ span }) => span.traceId + span.parentId);
    for (const [key, orphans] of byParent) earlyChildTime.set(key, (earlyChildTime.get(key) ?? 0) + busyTime(orphans));
  }

  return {
    add({ roots, nodes }) {
      for (const node of nodes) {
        const { traceId, id, name } = node.span;
        record(tallyOf(name), node, Math.max(0, ownTime(node) - (earlyChildTime.get(traceId + id) ?? 0)));
      }
      rememberOrphans(roots);
    },
    byName: () =>
      [...tallies]
        .map(([name, tally]) => {
          const { calls, errors, total, own } = tally;
          return { name, calls, errors, total, own, p95: p95Of(tally) };
        })
        .sort((a, b) => b.total - a.total),
  };
}
