import path from 'node:path';
import { startDirectory } from '../../config/start-directory';
import { formatCount, formatDuration, pluralize } from '../format';
import { RUN_START_MS } from '../otlp/read-spans';
import { type Colours, ellipsize } from '../output';
import type { TraceChunk } from '../traces/assembler';
import { codeLocationOf, shortCallsOf } from '../traces/describe-span';
import { type Span, timeRangeOf } from '../traces/span';
import { isRootCause, type SpanNode } from '../traces/span-tree';
import { groupSiblings, type SpanGroup } from './group-siblings';

const MAX_LINES = 150;
const MAX_DEPTH = 24;
const MAX_HIDDEN_CAUSES = 3;
const DURATION_WIDTH = 9;
const BAR_WIDTH = 16;
const MARGIN = ' '.repeat(DURATION_WIDTH + 1 + BAR_WIDTH + 1);

export interface Terminal {
  readonly colours: Colours;
  readonly columns: number;
}

type TimeRange = ReturnType<typeof timeRangeOf>;

/** The settings and the output so far, while one tree is drawn. */
interface DrawState extends Terminal {
  readonly timeRange: TimeRange;
  readonly lines: string[];
  readonly shown: Set<SpanNode>;
}

const MAX_ATTRIBUTES = 12;
const HIDDEN_ATTRIBUTES = new Set([
  // The tree shows these in another form.
  ...['code.function.name', 'code.file.path', 'code.line.number', 'nocode.error.root_cause', 'nocode.unfinished'],
  ...['error.type', 'error.message', 'error.object', 'error.stack', 'http.request.method', 'nocode.short_calls'],
  // These are nearly the same on every HTTP span, and would bury its path and status.
  ...['url.scheme', 'server.address', 'server.port', 'client.address', 'user_agent.original'],
  ...['network.peer.address', 'network.peer.port', 'network.protocol.version', 'http.request.method_original'],
]);

/** A framework's layers have these in their span names. */
const LAYER_ATTRIBUTE = /^(express|koa|hapi|fastify)\.(name|type)$/;

const spansOf = (nodes: readonly SpanNode[]): Span[] => nodes.map(({ span }) => span);

function drawHeading(
  { roots, nodes, parentName }: TraceChunk,
  { start }: TimeRange,
  { bold, dim, red }: Colours,
): string {
  const { traceId, parentId, remoteParent } = (roots[0] as SpanNode).span;
  const services = [...new Set(nodes.map(({ span }) => span.service))].filter(Boolean).join(', ');
  const missingParent = remoteParent ? 'called from another process' : 'its parent span has not arrived';
  const facts = [
    new Date(RUN_START_MS + start).toTimeString().slice(0, 8),
    ellipsize(services, 60),
    pluralize(nodes.length, 'span'),
    parentId && (parentName === undefined ? missingParent : `continued, under ${ellipsize(parentName, 60)}`),
  ];
  const failed = roots.some((root) => root.containsFailure) ? `  ${red('✗')}` : '';
  return `${bold(`trace ${ellipsize(traceId.slice(0, 8), 8)}`)}  ${dim(facts.filter(Boolean).join(' · '))}${failed}`;
}

function drawBar({ start, duration }: TimeRange, traceRange: TimeRange, glyph: string): string {
  const cells = (ms: number): number => Math.round((ms / (traceRange.duration || 1)) * BAR_WIDTH);
  const from = Math.min(cells(start - traceRange.start), BAR_WIDTH - 1);
  const length = Math.min(cells(duration), BAR_WIDTH - from);
  return (' '.repeat(from) + (glyph.repeat(length) || '▏')).padEnd(BAR_WIDTH);
}

function groupNotes({ members, recursive }: SpanGroup): string[] {
  const spans = spansOf(members);
  const longest = spans.reduce((max, { duration }) => Math.max(max, duration), 0);
  const calls = members.length + recursive.length;
  const shortCalls = spans.reduce((sum, span) => sum + shortCallsOf(span), 0);
  const notes = [
    calls > 1 && `×${formatCount(calls)}`,
    recursive.length > 0 && 'recursive',
    members.length > 1 && `longest ${formatDuration(longest)}`,
    spans.some(({ attributes }) => attributes['nocode.unfinished']) && '(unfinished)',
    ...(members.length === 1 ? formatAttributes(members[0].span) : []),
    shortCalls > 0 && `+${pluralize(shortCalls, 'short call')}`,
  ];
  return notes.filter((note) => note !== false);
}

/** Word-wraps `notes`. The first line has `firstWidth` columns, and may stay empty. */
function wrapNotes(notes: readonly string[], firstWidth: number, width: number): string[] {
  const lines = [''];
  for (const note of notes) {
    const longer = `${lines.at(-1)}  ${note}`;
    if (longer.length <= (lines.length === 1 ? firstWidth : width)) lines[lines.length - 1] = longer;
    else lines.push(`  ${note}`);
  }
  return lines;
}

function drawRootCause(span: Span, { red, dim }: Colours, note: string): string {
  const codeLocation = formatCodeLocation(span);
  return `${red(`✗ ${ellipsize(span.failure?.text ?? '', 300)}`)}  ${dim(codeLocation ? `${note}, ${codeLocation}` : note)}`;
}

/** `branch` is the prefix of the span's own line, and `continuation` of the lines below it. */
function drawGroup(group: SpanGroup, branch: string, continuation: string, state: DrawState): void {
  const { colours, columns, timeRange, lines, shown } = state;
  const { dim, red, cyan } = colours;
  const calls = [...group.members, ...group.recursive];
  const spans = spansOf(group.members);
  const { name, failure } = group.members[0].span;
  const label = ellipsize(name, 100) + (failure ? ' ✗' : '');
  const duration = formatDuration(spans.reduce((sum, span) => sum + span.duration, 0));
  const bar = (failure ? red : cyan)(drawBar(timeRangeOf(spans), timeRange, spans.length > 1 ? '░' : '█'));
  const width = columns - MARGIN.length - branch.length;
  const [beside = '', ...below] = wrapNotes(groupNotes(group), width - label.length, width - 1);

  lines.push(`${duration.padStart(DURATION_WIDTH)} ${bar} ${dim(branch)}${failure ? red(label) : label}${dim(beside)}`);
  const indent = MARGIN + dim(continuation + (group.children.length > 0 ? '│' : ' '));
  for (const line of below) lines.push(indent + dim(line));
  const causes = calls.filter(isRootCause);
  const note = causes.length > 1 ? `first of ${pluralize(causes.length, 'root cause')}` : 'root cause';
  if (causes[0]) lines.push(`${indent}  ${drawRootCause(causes[0].span, colours, note)}`);
  for (const call of calls) shown.add(call);
}

function drawLevel(groups: readonly SpanGroup[], indent: string, depth: number, state: DrawState): void {
  for (const group of groups) {
    if (state.lines.length >= MAX_LINES) return;
    const [branch, continuation] = depth === 0 ? ['', ''] : group === groups.at(-1) ? ['└─ ', '   '] : ['├─ ', '│  '];
    drawGroup(group, indent + branch, indent + continuation, state);
    if (depth === MAX_DEPTH) continue;
    const isGrouped = group.members.length + group.recursive.length > 1;
    drawLevel(groupSiblings(group.children, isGrouped), indent + continuation, depth + 1, state);
  }
}

function drawHidden(hidden: readonly SpanNode[], { colours, lines }: DrawState): void {
  lines.push(MARGIN + colours.dim(`… ${pluralize(hidden.length, 'more span')} not shown`));
  for (const { span } of hidden.filter(isRootCause).slice(0, MAX_HIDDEN_CAUSES)) {
    lines.push(MARGIN + drawRootCause(span, colours, `root cause in ${ellipsize(span.name, 100)}`));
  }
}

/** Draws a trace as a tree, with limits on its depth and its number of lines. */
export function drawTree(chunk: TraceChunk, terminal: Terminal): string[] {
  const timeRange = timeRangeOf(spansOf(chunk.nodes));
  const state: DrawState = {
    ...terminal,
    timeRange,
    lines: [drawHeading(chunk, timeRange, terminal.colours)],
    shown: new Set(),
  };
  drawLevel(groupSiblings(chunk.roots, false), '', 0, state);
  const hidden = chunk.nodes.filter((node) => !state.shown.has(node));
  if (hidden.length > 0) drawHidden(hidden, state);
  return state.lines;
}

function formatValue(value: unknown): string {
  return typeof value === 'string' && /^[^\s"]+$/.test(value) ? value : JSON.stringify(value);
}

/** `key=value` for each attribute that is worth reading. */
function formatAttributes({ name, attributes }: Span): string[] {
  const isHidden = (key: string, value: unknown): boolean =>
    HIDDEN_ATTRIBUTES.has(key) || LAYER_ATTRIBUTE.test(key) || (key === 'http.route' && name.endsWith(` ${value}`));
  const entries = Object.entries(attributes).filter(([key, value]) => !isHidden(key, value));
  const shown = entries
    .slice(0, MAX_ATTRIBUTES)
    .map(([key, value]) => `${ellipsize(key, 60)}=${ellipsize(formatValue(value), 60)}`);
  const omitted = entries.length - shown.length;
  return omitted > 0 ? [...shown, `and ${formatCount(omitted)} more`] : shown;
}

/** Where the span's function is: `src/cart.js:12`. */
function formatCodeLocation(span: Span): string | undefined {
  const location = codeLocationOf(span);
  return location && ellipsize(path.relative(startDirectory, location), 200);
}
