// The panel beside the table and the flame graph: the totals of the selection, and calls that lead to their traces.
import { formatDuration } from '../format';
import { type Category, detailOf, titleOf } from '../traces/describe-span';
import type { SpanNode } from '../traces/span-tree';
import { block, element, inline, swatch } from './element';
import type { OpenSpan } from './view';

const MAX_EXAMPLES = 4;

export interface Selected {
  readonly name: string;
  readonly category: Category;
  readonly subtitle: string | undefined;
  readonly figures: Readonly<Record<string, string>>;
  /** Its calls in the traces that the page holds. */
  readonly calls: readonly SpanNode[];
}

export interface ExamplesPanel {
  readonly element: HTMLElement;
  show(selected: Selected): void;
  openSlowest(): void;
}

function rootOf(node: SpanNode): SpanNode {
  while (node.parent) node = node.parent;
  return node;
}

function firstOfEachTrace(calls: readonly SpanNode[]): SpanNode[] {
  const byTrace = new Map<string, SpanNode>();
  for (const call of calls) {
    if (!byTrace.has(call.span.traceId)) byTrace.set(call.span.traceId, call);
    if (byTrace.size === MAX_EXAMPLES) break;
  }
  return [...byTrace.values()];
}

export function createExamplesPanel(openSpan: OpenSpan): ExamplesPanel {
  const panel = element('aside', { className: 'examples', ariaLabel: 'Example traces' });
  let slowest: SpanNode | undefined;

  function drawExample(node: SpanNode): HTMLElement {
    const { span } = node;
    const root = rootOf(node).span;
    return element(
      'button',
      { className: 'example', onclick: () => openSpan(node) },
      inline('name', titleOf(root)),
      inline('number', formatDuration(span.duration)),
      span.failure
        ? inline('detail failure', span.failure.text)
        : inline('detail', `${span.traceId.slice(0, 8)}  ${detailOf(span) || detailOf(root)}`),
    );
  }

  const drawGroup = (title: string, calls: readonly SpanNode[]): HTMLElement[] =>
    calls.length > 0 ? [element('h3', {}, title), ...firstOfEachTrace(calls).map(drawExample)] : [];

  return {
    element: panel,
    show({ name, category, subtitle, figures, calls }) {
      const sorted = calls.toSorted((a, b) => b.span.duration - a.span.duration);
      const middle = Math.floor(sorted.length / 2);
      const tiles = Object.entries(figures).map(([label, value]) =>
        block('', inline('faint', label), element('b', {}, value)),
      );
      [slowest] = sorted;
      panel.replaceChildren(
        element('h2', {}, swatch(category), name),
        block('location', subtitle),
        block('figures', ...tiles),
        ...drawGroup('Slowest calls', sorted),
        ...drawGroup('A typical call', sorted.length > MAX_EXAMPLES ? sorted.slice(middle, middle + 1) : []),
        ...drawGroup(
          'Failed calls',
          sorted.filter(({ span }) => span.failure),
        ),
        ...(slowest ? [] : [element('p', { className: 'faint' }, 'Its traces were left out to keep this page small.')]),
      );
    },
    openSlowest: () => slowest && openSpan(slowest),
  };
}
