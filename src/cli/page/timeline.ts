// The time axis of the waterfall: the range that it shows, an overview of the whole trace, and the ways to zoom.
import { formatDuration } from '../format';
import { categoryOf } from '../traces/describe-span';
import type { SpanNode } from '../traces/span-tree';
import { block, element, inline, onKeys, percent, placed } from './element';
import type { Trace } from './traces';

export interface TimeRange {
  readonly start: number;
  readonly duration: number;
}

export interface Timeline {
  readonly buttons: HTMLElement;
  readonly overview: HTMLElement;
  readonly axis: HTMLElement;
  /** `nodes` are the rows of the overview, from the top. */
  show(trace: Trace, nodes: readonly SpanNode[]): void;
  range(): TimeRange;
  zoomTo(range: TimeRange): void;
  /** Lets the mouse and the keyboard zoom and pan in `rows`, whose bars line up with the axis. */
  control(rows: HTMLElement): void;
}

const MIN_RANGE_MS = 0.001;
const MIN_DRAG_PX = 5;
const MIN_TICK_PX = 80;
const MIN_LABEL_PX = 55;
const ZOOM_STEP = 2;
const PAN_STEP = 0.25;
const OVERVIEW_SIZE = { width: 1600, height: 64 };
const MAX_OVERVIEW_ROW_HEIGHT = 8;

const clamp = (value: number, min: number, max: number): number => Math.max(min, Math.min(value, max));

/** The smallest of 1, 2 and 5 times a power of ten that is at least `minimum`. */
function roundStep(minimum: number): number {
  const power = 10 ** Math.floor(Math.log10(minimum));
  return power * ([1, 2, 5].find((factor) => factor * power >= minimum) ?? 10);
}

/** Has as many decimals as it takes to tell two ticks apart. */
function formatTick(ms: number, step: number, end: number): string {
  const [unit, size] = end >= 2000 ? ['s', 1000] : end >= 1 ? ['ms', 1] : ['µs', 0.001];
  return ms === 0 ? '0' : `${(ms / size).toFixed(Math.max(0, Math.ceil(-Math.log10(step / size) - 1e-9)))} ${unit}`;
}

function paintOverview(canvas: HTMLCanvasElement, whole: TimeRange, nodes: readonly SpanNode[]): void {
  const context = canvas.getContext('2d') as CanvasRenderingContext2D;
  const { width, height } = canvas;
  const style = getComputedStyle(document.documentElement);
  const colours: Record<string, string> = {};
  const rowHeight = Math.min(height / nodes.length, MAX_OVERVIEW_ROW_HEIGHT);
  const scale = width / whole.duration;
  context.clearRect(0, 0, width, height);
  nodes.forEach(({ span }, row) => {
    const kind = span.failure ? 'failed' : categoryOf(span);
    context.fillStyle = colours[kind] ??= style.getPropertyValue(`--${kind}`);
    const left = (span.start - whole.start) * scale;
    context.fillRect(left, row * rowHeight, Math.max(span.duration * scale, 3), Math.max(rowHeight - 1, 2));
  });
}

/** Where `clientX` is across `scale`, from 0 to 1. */
function fractionAt(scale: HTMLElement, clientX: number): number {
  const { left, width } = scale.getBoundingClientRect();
  return (clientX - left) / width;
}

/** Calls `onSelect` with the two ends of a drag in `area`, as fractions of `scale`. `marker` shows it meanwhile. */
function onDrag(
  area: HTMLElement,
  scale: HTMLElement,
  marker: HTMLElement,
  onSelect: (from: number, to: number) => void,
): void {
  area.addEventListener('pointerdown', (down) => {
    const origin = fractionAt(scale, down.clientX);
    if (down.button !== 0 || origin < 0 || origin > 1) return;
    const drag = new AbortController();
    let ends: [number, number] | undefined;
    function move({ clientX }: PointerEvent): void {
      if (!ends && Math.abs(clientX - down.clientX) < MIN_DRAG_PX) return;
      const here = clamp(fractionAt(scale, clientX), 0, 1);
      ends = [Math.min(origin, here), Math.max(origin, here)];
      placed(marker, ends[0], ends[1] - ends[0]).hidden = false;
    }
    function stop({ type }: Event): void {
      drag.abort();
      marker.hidden = true;
      if (ends && type === 'pointerup') onSelect(...ends);
    }
    addEventListener('pointermove', move, { signal: drag.signal });
    for (const type of ['pointerup', 'pointercancel']) addEventListener(type, stop, { signal: drag.signal });
  });
}

export function createTimeline(onChange: () => void): Timeline {
  const canvas = element('canvas', OVERVIEW_SIZE);
  const viewport = inline('viewport');
  const createMarker = (): HTMLElement => element('span', { className: 'marker', hidden: true });
  const [overviewMarker, axisMarker] = [createMarker(), createMarker()];
  const overview = element(
    'div',
    { className: 'overview', title: 'The whole trace. Drag to zoom.' },
    canvas,
    viewport,
    overviewMarker,
  );
  const ticks = block('ticks');
  const axis = block('axis', ticks, axisMarker);
  let whole: TimeRange = { start: 0, duration: 1 };
  let range = whole;

  function drawTicks(): void {
    const step = roundStep((range.duration * MIN_TICK_PX) / Math.max(axis.clientWidth, MIN_TICK_PX));
    const from = range.start - whole.start;
    const to = from + range.duration;
    ticks.replaceChildren();
    for (let index = Math.ceil(from / step); index * step < to; index++) {
      const position = (index * step - from) / range.duration;
      const hasRoom = (1 - position) * axis.clientWidth >= MIN_LABEL_PX;
      const tick = inline('tick', hasRoom && formatTick(index * step, step, to));
      tick.style.left = percent(position);
      ticks.append(tick);
    }
  }

  function zoomTo(wanted: TimeRange): void {
    const duration = clamp(wanted.duration, MIN_RANGE_MS, whole.duration);
    range = { start: clamp(wanted.start, whole.start, whole.start + whole.duration - duration), duration };
    const isWhole = duration === whole.duration;
    placed(viewport, (range.start - whole.start) / whole.duration, duration / whole.duration).hidden = isWhole;
    reset.textContent = isWhole ? 'Whole trace' : `Reset (${formatDuration(duration)} shown)`;
    reset.ariaDisabled = String(isWhole);
    drawTicks();
    onChange();
  }

  /** The time at `anchor`, a fraction of the axis, stays where it is. */
  function zoomBy(factor: number, anchor = 0.5): void {
    const duration = Math.max(range.duration / factor, MIN_RANGE_MS);
    zoomTo({ start: range.start + (range.duration - duration) * anchor, duration });
  }

  const panBy = (fraction: number): void => zoomTo({ ...range, start: range.start + range.duration * fraction });
  const zoomToPart = ({ start, duration }: TimeRange, from: number, to: number): void =>
    zoomTo({ start: start + duration * from, duration: duration * (to - from) });
  const zoomIn = (): void => zoomBy(ZOOM_STEP);
  const zoomOut = (): void => zoomBy(1 / ZOOM_STEP);
  const showWhole = (): void => zoomTo(whole);

  function onWheel(event: WheelEvent): void {
    const { ctrlKey, metaKey, deltaX, deltaY, clientX } = event;
    // A pinch on a touchpad arrives as Ctrl and the wheel.
    if (ctrlKey || metaKey) zoomBy(Math.exp(-clamp(deltaY, -50, 50) / 100), clamp(fractionAt(axis, clientX), 0, 1));
    else if (Math.abs(deltaX) > Math.abs(deltaY)) panBy(deltaX / axis.clientWidth);
    else return;
    event.preventDefault();
  }

  const reset = element('button', { onclick: showWhole });
  const buttons = inline(
    'segmented',
    reset,
    element('button', { onclick: zoomOut, ariaLabel: 'Zoom out' }, '−'),
    element('button', { onclick: zoomIn, ariaLabel: 'Zoom in' }, '+'),
  );
  onDrag(overview, overview, overviewMarker, (from, to) => zoomToPart(whole, from, to));
  addEventListener('resize', drawTicks);

  return {
    buttons,
    overview,
    axis,
    show(trace, nodes) {
      whole = { start: trace.start, duration: Math.max(trace.duration, MIN_RANGE_MS) };
      paintOverview(canvas, whole, nodes);
      showWhole();
    },
    range: () => range,
    zoomTo,
    control(rows) {
      for (const area of [rows, axis]) {
        onDrag(area, axis, axisMarker, (from, to) => zoomToPart(range, from, to));
        area.addEventListener('wheel', onWheel, { passive: false });
      }
      onKeys(rows, {
        '+': zoomIn,
        '=': zoomIn,
        '-': zoomOut,
        '0': showWhole,
        '[': () => panBy(-PAN_STEP),
        ']': () => panBy(PAN_STEP),
      });
    },
  };
}
