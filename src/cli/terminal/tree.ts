import type { Colours } from '../colour';
import { RUN_START_MS } from '../otlp/read-spans';
import type { TracePart } from '../traces/assembler';
import { isRootCause, type SpanNode } from '../traces/forest';
import { counted, formatCount, formatDuration } from '../traces/format';
import { extentOf, type Span } from '../traces/span';
import { clip } from './clip';
import { describeAttributes, describePlace } from './describe';
import { type Fold, fold } from './fold';

const MOST_LINES = 150;
const MOST_DEPTH = 24;
const MOST_HIDDEN_CAUSES = 3;
const DURATION_WIDTH = 9;
const BAR_WIDTH = 16;
const MARGIN = ' '.repeat(DURATION_WIDTH + 1 + BAR_WIDTH + 1);

export interface Screen {
  readonly colours: Colours;
  readonly columns: number;
}

type Extent = ReturnType<typeof extentOf>;

/** What one tree's lines are drawn with, and what they have come to so far. */
interface Drawing extends Screen {
  readonly extent: Extent;
  readonly lines: string[];
  readonly shown: Set<SpanNode>;
}

const spansOf = (nodes: readonly SpanNode[]): Span[] => nodes.map(({ span }) => span);

function headingOf({ roots, nodes, under }: TracePart, { start }: Extent, { bold, dim, red }: Colours): string {
  const { traceId, parentId, remoteParent } = (roots[0] as SpanNode).span;
  const services = [...new Set(nodes.map(({ span }) => span.service))].filter(Boolean).join(', ');
  const missingParent = remoteParent ? 'called from another process' : 'its parent span has not arrived';
  const facts = [
    new Date(RUN_START_MS + start).toTimeString().slice(0, 8),
    clip(services, 60),
    counted(nodes.length, 'span'),
    parentId && (under === undefined ? missingParent : `continued, under ${clip(under, 60)}`),
  ];
  const failed = roots.some((root) => root.holdsFailure) ? `  ${red('✗')}` : '';
  return `${bold(`trace ${clip(traceId.slice(0, 8), 8)}`)}  ${dim(facts.filter(Boolean).join(' · '))}${failed}`;
}

function barOf({ start, duration }: Extent, whole: Extent, glyph: string): string {
  const cells = (ms: number): number => Math.round((ms / (whole.duration || 1)) * BAR_WIDTH);
  const from = Math.min(cells(start - whole.start), BAR_WIDTH - 1);
  const length = Math.min(cells(duration), BAR_WIDTH - from);
  return (' '.repeat(from) + (glyph.repeat(length) || '▏')).padEnd(BAR_WIDTH);
}

function notesOn({ members, recursive }: Fold): string[] {
  const spans = spansOf(members);
  const longest = spans.reduce((most, { duration }) => Math.max(most, duration), 0);
  const calls = members.length + recursive.length;
  const notes = [
    calls > 1 && `×${formatCount(calls)}`,
    recursive.length > 0 && 'recursive',
    members.length > 1 && `longest ${formatDuration(longest)}`,
    spans.some(({ attributes }) => attributes['nocode.unfinished']) && '(unfinished)',
    ...(members.length === 1 ? describeAttributes(members[0].span) : []),
  ];
  return notes.filter((note) => note !== false);
}

/** Fills lines with `notes`. The first line has `firstRoom` columns, and may stay empty. */
function wrap(notes: readonly string[], firstRoom: number, room: number): string[] {
  const lines = [''];
  for (const note of notes) {
    const longer = `${lines.at(-1)}  ${note}`;
    if (longer.length <= (lines.length === 1 ? firstRoom : room)) lines[lines.length - 1] = longer;
    else lines.push(`  ${note}`);
  }
  return lines;
}

function causeOf(span: Span, { red, dim }: Colours, note: string): string {
  const place = describePlace(span);
  return `${red(`✗ ${clip(span.failure?.text ?? '', 300)}`)}  ${dim(place ? `${note}, ${place}` : note)}`;
}

/** `branch` stands before the name, and `stem` before the lines that follow it. */
function drawFold(folded: Fold, branch: string, stem: string, drawing: Drawing): void {
  const { colours, columns, extent, lines, shown } = drawing;
  const { dim, red, cyan } = colours;
  const calls = [...folded.members, ...folded.recursive];
  const spans = spansOf(folded.members);
  const { name, failure } = folded.members[0].span;
  const label = clip(name, 100) + (failure ? ' ✗' : '');
  const duration = formatDuration(spans.reduce((sum, span) => sum + span.duration, 0));
  const bar = (failure ? red : cyan)(barOf(extentOf(spans), extent, spans.length > 1 ? '░' : '█'));
  const room = columns - MARGIN.length - branch.length;
  const [beside = '', ...below] = wrap(notesOn(folded), room - label.length, room - 1);

  lines.push(`${duration.padStart(DURATION_WIDTH)} ${bar} ${dim(branch)}${failure ? red(label) : label}${dim(beside)}`);
  const indent = MARGIN + dim(stem + (folded.children.length > 0 ? '│' : ' '));
  for (const line of below) lines.push(indent + dim(line));
  const causes = calls.filter(isRootCause);
  const note = causes.length > 1 ? `first of ${counted(causes.length, 'root cause')}` : 'root cause';
  if (causes[0]) lines.push(`${indent}  ${causeOf(causes[0].span, colours, note)}`);
  for (const call of calls) shown.add(call);
}

function drawLevel(folds: readonly Fold[], indent: string, depth: number, drawing: Drawing): void {
  for (const folded of folds) {
    if (drawing.lines.length >= MOST_LINES) return;
    const [branch, stem] = depth === 0 ? ['', ''] : folded === folds.at(-1) ? ['└─ ', '   '] : ['├─ ', '│  '];
    drawFold(folded, indent + branch, indent + stem, drawing);
    if (depth === MOST_DEPTH) continue;
    const isFolded = folded.members.length + folded.recursive.length > 1;
    drawLevel(fold(folded.children, isFolded), indent + stem, depth + 1, drawing);
  }
}

function drawHidden(hidden: readonly SpanNode[], { colours, lines }: Drawing): void {
  lines.push(MARGIN + colours.dim(`… ${counted(hidden.length, 'more span')} not shown`));
  for (const { span } of hidden.filter(isRootCause).slice(0, MOST_HIDDEN_CAUSES)) {
    lines.push(MARGIN + causeOf(span, colours, `root cause in ${clip(span.name, 100)}`));
  }
}

/** The lines of a trace's tree. However large the trace, they are few enough to read. */
export function drawTree(part: TracePart, screen: Screen): string[] {
  const extent = extentOf(spansOf(part.nodes));
  const drawing: Drawing = { ...screen, extent, lines: [headingOf(part, extent, screen.colours)], shown: new Set() };
  drawLevel(fold(part.roots, false), '', 0, drawing);
  const hidden = part.nodes.filter((node) => !drawing.shown.has(node));
  if (hidden.length > 0) drawHidden(hidden, drawing);
  return drawing.lines;
}
