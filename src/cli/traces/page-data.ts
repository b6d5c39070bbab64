// The data inside the HTML page. Most spans differ from others only in their ids and times, so the rest is shared.
import type { Frame } from './call-tree';
import type { Span } from './span';
import type { NameStatistics } from './statistics';

export interface PageContents {
  readonly spans: readonly Span[];
  /** How many spans of the run were dropped to keep the page small. */
  readonly leftOut: number;
  /** These two cover the whole run, including the spans that were dropped. */
  readonly statistics: readonly NameStatistics[];
  readonly frames: readonly Frame[];
}

type SharedFields = Omit<Span, 'traceId' | 'id' | 'parentId' | 'start' | 'duration'>;
type SpanRow = readonly [trace: number, id: string, parentId: string, start: number, duration: number, shared: number];

interface RunInfo {
  /** The origin of the spans' times, in milliseconds since the epoch. */
  readonly startedAt: number;
  /** Shown above every tab. */
  readonly warning: string | undefined;
}

export interface PageData extends RunInfo, Omit<PageContents, 'spans'> {
  readonly traceIds: readonly string[];
  readonly shared: readonly SharedFields[];
  readonly rows: readonly SpanRow[];
}

function createTable<T>(): { values: T[]; indexOf(key: string, value: T): number } {
  const indexes = new Map<string, number>();
  const values: T[] = [];
  return {
    values,
    indexOf(key, value) {
      if (!indexes.has(key)) indexes.set(key, values.push(value) - 1);
      return indexes.get(key) as number;
    },
  };
}

export function packPageData({ spans, ...totals }: PageContents, run: RunInfo): PageData {
  const traceIds = createTable<string>();
  const shared = createTable<SharedFields>();
  const round = (ms: number): number => Number(ms.toFixed(6));
  const rows = spans.map(({ traceId, id, parentId = '', start, duration, ...fields }): SpanRow => [
    traceIds.indexOf(traceId, traceId),
    id,
    parentId,
    round(start),
    round(duration),
    shared.indexOf(JSON.stringify(fields), fields),
  ]);
  return { ...totals, ...run, traceIds: traceIds.values, shared: shared.values, rows };
}

export function unpackSpans({ traceIds, shared, rows }: PageData): Span[] {
  return rows.map(([trace, id, parentId, start, duration, index]) => {
    const { name, kind, service, remoteParent, failure, attributes, events, sizeBytes } = shared[index] as SharedFields;
    const ids = { traceId: traceIds[trace] as string, id, parentId: parentId || undefined };
    return { name, kind, service, remoteParent, failure, attributes, events, sizeBytes, start, duration, ...ids };
  });
}
