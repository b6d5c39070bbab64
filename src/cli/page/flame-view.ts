// The flame graph of all traces merged. Callers are above their callees, and width is total time.
import { formatCount, formatDuration, pluralize } from '../format';
import { createCallTree, type Frame, spansAtPath } from '../traces/call-tree';
import { groupNameOf } from '../traces/describe-span';
import { type SpanNode, withDescendants } from '../traces/span-tree';
import { block, element, inline, onKeys, placed } from './element';
import { createExamplesPanel } from './examples';
import type { OpenSpan, View } from './view';

const ROW_HEIGHT_PX = 26;
/** As a fraction of the graph's width. A narrower frame is drawn only after a zoom. */
const MIN_FRAME_WIDTH = 0.002;
const MIN_LABELLED_WIDTH = 0.02;

/** The frames from the top of the graph down to one. */
type Path = readonly Frame[];

const sumOf = (frames: readonly Frame[], field: 'total' | 'calls' | 'errors'): number =>
  frames.reduce((sum, frame) => sum + frame[field], 0);

function frameAbove(children: readonly Frame[], name: string): Frame {
  const [calls, errors, total] = [sumOf(children, 'calls'), sumOf(children, 'errors'), sumOf(children, 'total')];
  return { name, category: 'other', calls, errors, total, children };
}

function framesOf(roots: readonly SpanNode[]): Frame[] {
  const tree = createCallTree();
  tree.add({ roots });
  return tree.finish();
}

const lastOf = (path: Path): Frame => path.at(-1) as Frame;

/** `ofWholeRun` is shown while the filter is empty. */
export function createFlameView(ofWholeRun: readonly Frame[], openSpan: OpenSpan): View {
  const examples = createExamplesPanel(openSpan);
  const frames = element('div', { className: 'frames', role: 'presentation' });
  const graph = element(
    'div',
    { id: 'flame', className: 'flame', role: 'tree', ariaLabel: 'Flame graph', tabIndex: 0 },
    frames,
  );
  let roots: readonly SpanNode[] = [];
  /** The frame that takes the full width, and the one whose examples are shown. */
  let zoomed: Path = [];
  let selected: Path = [];

  const shareOf = ({ total }: Frame): string => `${((total / (zoomed[0]?.total || 1)) * 100).toFixed(1)}%`;

  function drawFrame(path: Path, left: number, width: number): HTMLElement {
    const frame = lastOf(path);
    const { name, category, total, calls, errors } = frame;
    const isSelected = frame === lastOf(selected);
    const facts = [
      formatDuration(total),
      shareOf(frame),
      pluralize(calls, 'call'),
      errors > 0 && pluralize(errors, 'error'),
    ];
    const drawn = element('div', {
      className: `frame ${category}`,
      id: isSelected ? 'selected-frame' : '',
      role: 'treeitem',
      ariaLevel: String(path.length),
      ariaSelected: String(isSelected),
      title: `${name}\n${facts.filter(Boolean).join(' · ')}`,
      onclick: () => show(path, path),
    });
    if (width >= MIN_LABELLED_WIDTH) drawn.append(inline('name', name), inline('detail', formatDuration(total)));
    drawn.classList.toggle('above', path.length < zoomed.length);
    drawn.classList.toggle('has-errors', errors > 0 && path.length > 1);
    drawn.style.top = `${(path.length - 1) * ROW_HEIGHT_PX}px`;
    return placed(drawn, left, width);
  }

  function drawSubtree(path: Path, left: number, width: number): void {
    frames.append(drawFrame(path, left, width));
    const { total, children } = lastOf(path);
    // Children that ran at the same time can add up to more than their parent.
    const scale = width / Math.max(total, sumOf(children, 'total'));
    for (const child of children) {
      const childWidth = child.total * scale;
      if (childWidth >= MIN_FRAME_WIDTH) drawSubtree([...path, child], left, childWidth);
      left += childWidth;
    }
  }

  function callsOf(path: Path): readonly SpanNode[] {
    if (path.length === 1) return roots;
    const names = path.slice(1).map(({ name }) => name);
    const calls = spansAtPath(roots, names);
    // A trace that arrived in parts has other frames in the totals than it has in the page.
    return calls.length > 0 ? calls : withDescendants(roots).filter(({ span }) => groupNameOf(span) === names.at(-1));
  }

  function show(nextZoomed: Path, nextSelected: Path): void {
    [zoomed, selected] = [nextZoomed, nextSelected];
    frames.replaceChildren(...zoomed.slice(1).map((_, depth) => drawFrame(zoomed.slice(0, depth + 1), 0, 1)));
    drawSubtree(zoomed, 0, 1);
    const drawn = frames.querySelector('#selected-frame');
    if (!drawn) return show(selected, selected);
    drawn.scrollIntoView({ block: 'nearest' });

    const frame = lastOf(selected);
    const figures = {
      Calls: formatCount(frame.calls),
      Errors: formatCount(frame.errors),
      Total: formatDuration(frame.total),
      Share: shareOf(frame),
    };
    const subtitle = selected.length > 2 ? `called by ${selected.at(-2)?.name}` : undefined;
    examples.show({ ...frame, subtitle, figures, calls: callsOf(selected) });
  }

  function selectChild(parent: Path, index: number): void {
    const child = parent.at(-1)?.children[index];
    if (child) show(zoomed.length > parent.length ? parent : zoomed, [...parent, child]);
  }

  function selectSibling(step: number): void {
    const parent = selected.slice(0, -1);
    if (parent.length > 0) selectChild(parent, lastOf(parent).children.indexOf(lastOf(selected)) + step);
  }

  function selectParent(): void {
    const parent = selected.slice(0, Math.max(1, selected.length - 1));
    show(zoomed.slice(0, parent.length), parent);
  }

  graph.setAttribute('aria-activedescendant', 'selected-frame');
  onKeys(graph, {
    ArrowUp: selectParent,
    ArrowDown: () => selectChild(selected, 0),
    ArrowLeft: () => selectSibling(-1),
    ArrowRight: () => selectSibling(1),
    z: () => show(selected, selected),
    '0': () => show(zoomed.slice(0, 1), selected.slice(0, 1)),
    Enter: examples.openSlowest,
  });

  const explanation = 'Width is total time. Calls that ran at the same time are squeezed to fit under their caller.';
  return {
    element: block('totals-view', block('table', block('heading', explanation), graph), examples.element),
    hints: { click: 'zoom to a frame', '↑ ↓ ← →': 'move', 'z 0': 'zoom', Enter: 'open the slowest call' },
    update(filtered) {
      roots = filtered.roots;
      const top = [
        filtered.matcher ? frameAbove(framesOf(roots), 'Matching spans') : frameAbove(ofWholeRun, 'All traces'),
      ];
      show(top, top);
    },
    focus: () => graph.focus(),
  };
}
