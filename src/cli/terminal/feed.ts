// Prints traces as they end, no faster than a person can follow.
import { printAside } from '../output';
import type { TracePart } from '../traces/assembler';
import { counted, formatCount } from '../traces/format';
import { createRecentMap } from '../traces/recent-map';
import { drawTree, type Screen } from './tree';

const TRACES_OF_A_KIND = { atOnce: 10, perSecond: 1 };
const LINES = { atOnce: 600, perSecond: 30 };
const REMEMBERED_KINDS = 1000;
const TELL_SKIPPED_EVERY_MS = 3000;

export interface Feed {
  /** Also says, now and then, how many traces were not shown. */
  show(parts: readonly TracePart[], now: number): void;
  /** Says how many were not shown since that was last said. */
  tellSkipped(): void;
}

interface Allowance {
  /** Below zero after a tree that was longer than what was left. */
  left: number;
  at: number;
}

function refilled(allowance: Allowance | undefined, { atOnce, perSecond }: typeof LINES, now: number): Allowance {
  const left = allowance ? allowance.left + ((now - allowance.at) / 1000) * perSecond : atOnce;
  return { left: Math.min(left, atOnce), at: now };
}

/** Traces are of one kind when the same names are in them and the same ones failed. */
function kindOf({ nodes }: TracePart): string {
  const names = new Set(nodes.map(({ span }) => (span.failure ? `${span.name}✗` : span.name)));
  return [...names].join().slice(0, 2000);
}

export function createFeed(screen: Screen): Feed {
  const tracesByKind = createRecentMap<Allowance>(REMEMBERED_KINDS);
  /** Failed traces have lines of their own, so that good ones cannot crowd them out. */
  const linesByFailure = new Map<boolean, Allowance>();
  const skipped = { traces: 0, failed: 0, since: 0 };

  function showOrSkip(part: TracePart, now: number): void {
    const kind = kindOf(part);
    const failed = part.roots.some((root) => root.holdsFailure);
    const traces = refilled(tracesByKind.get(kind), TRACES_OF_A_KIND, now);
    const lines = refilled(linesByFailure.get(failed), LINES, now);
    tracesByKind.set(kind, traces);
    linesByFailure.set(failed, lines);
    if (traces.left < 1 || lines.left < 1) {
      if (skipped.traces++ === 0) skipped.since = now;
      if (failed) skipped.failed++;
      return;
    }
    const tree = drawTree(part, screen);
    traces.left--;
    lines.left -= tree.length;
    printAside(`\n${tree.join('\n')}`);
  }

  function tellSkipped(): void {
    if (skipped.traces === 0) return;
    const failed = skipped.failed > 0 ? `, ${formatCount(skipped.failed)} with errors` : '';
    const text = `… ${counted(skipped.traces, 'more trace')} not shown${failed}. The summary counts them.`;
    printAside(`\n${screen.colours.dim(text)}`);
    skipped.traces = skipped.failed = 0;
  }

  return {
    show(parts, now) {
      for (const part of parts) showOrSkip(part, now);
      if (now - skipped.since >= TELL_SKIPPED_EVERY_MS) tellSkipped();
    },
    tellSkipped,
  };
}
