// Prints traces as they end, rate-limited so that the output stays readable.
import { createRecentMap } from '../collections';
import { formatCount, pluralize } from '../format';
import { printStderr } from '../output';
import type { TraceChunk } from '../traces/assembler';
import { drawTree, type Terminal } from './tree';

const SIMILAR_TRACE_RATE = { atOnce: 10, perSecond: 1 };
const LINE_RATE = { atOnce: 600, perSecond: 30 };
const MAX_SIGNATURES = 1000;
const SKIPPED_REPORT_INTERVAL_MS = 3000;

export interface TracePrinter {
  /** Prints the chunks that the rate limits allow, and periodically reports how many were skipped. */
  show(chunks: readonly TraceChunk[], now: number): void;
  /** Prints how many traces were skipped since the last report. */
  reportSkipped(): void;
}

interface TokenBucket {
  /** Goes negative when a tree has more lines than there were tokens. */
  tokens: number;
  refilledAt: number;
}

function refill(bucket: TokenBucket | undefined, { atOnce, perSecond }: typeof LINE_RATE, now: number): TokenBucket {
  const tokens = bucket ? bucket.tokens + ((now - bucket.refilledAt) / 1000) * perSecond : atOnce;
  return { tokens: Math.min(tokens, atOnce), refilledAt: now };
}

/** Traces count as similar if they have the same span names, and the same ones failed. */
function traceSignature({ nodes }: TraceChunk): string {
  const names = new Set(nodes.map(({ span }) => (span.failure ? `${span.name}✗` : span.name)));
  return [...names].join().slice(0, 2000);
}

export function createTracePrinter(terminal: Terminal): TracePrinter {
  const traceBuckets = createRecentMap<TokenBucket>(MAX_SIGNATURES);
  /** Keyed by whether the trace failed, so that successful traces cannot crowd out failed ones. */
  const lineBuckets = new Map<boolean, TokenBucket>();
  const skipped = { traces: 0, failed: 0, since: 0 };

  function showOrSkip(chunk: TraceChunk, now: number): void {
    const signature = traceSignature(chunk);
    const failed = chunk.roots.some((root) => root.containsFailure);
    const traces = refill(traceBuckets.get(signature), SIMILAR_TRACE_RATE, now);
    const lines = refill(lineBuckets.get(failed), LINE_RATE, now);
    traceBuckets.set(signature, traces);
    lineBuckets.set(failed, lines);
    if (traces.tokens < 1 || lines.tokens < 1) {
      if (skipped.traces++ === 0) skipped.since = now;
      if (failed) skipped.failed++;
      return;
    }
    const tree = drawTree(chunk, terminal);
    traces.tokens--;
    lines.tokens -= tree.length;
    printStderr(`\n${tree.join('\n')}`);
  }

  function reportSkipped(): void {
    if (skipped.traces === 0) return;
    const failed = skipped.failed > 0 ? `, ${formatCount(skipped.failed)} with errors` : '';
    const text = `… ${pluralize(skipped.traces, 'more trace')} not shown${failed}. The summary counts them.`;
    printStderr(`\n${terminal.colours.dim(text)}`);
    skipped.traces = skipped.failed = 0;
  }

  return {
    show(chunks, now) {
      for (const chunk of chunks) showOrSkip(chunk, now);
      if (now - skipped.since >= SKIPPED_REPORT_INTERVAL_MS) reportSkipped();
    },
    reportSkipped,
  };
}
