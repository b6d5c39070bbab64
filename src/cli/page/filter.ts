// The search field, and the part of the run that it selects.
import type { Attributes, Span } from '../traces/span';
import type { SpanNode } from '../traces/span-tree';
import { element } from './element';
import type { Trace } from './traces';

export type Matcher = (node: SpanNode) => boolean;

export interface FilterResult {
  /** Missing while the filter is empty. */
  readonly matcher: Matcher | undefined;
  readonly traces: readonly Trace[];
  /** The matching spans that have no matching span above them. Totals cover these, and all spans below them. */
  readonly roots: readonly SpanNode[];
}

export interface Filter {
  readonly element: HTMLElement;
  readonly field: HTMLInputElement;
  apply(traces: readonly Trace[]): FilterResult;
}

/** A shorter word, such as `500` or `add`, would match ids by chance. */
const MIN_ID_PREFIX = 6;

/** Keyed by attributes: spans that share that object also share their name, error and events. */
const searchTexts = new WeakMap<Attributes, { values: string; pairs: string }>();

function searchTextOf({ name, service, failure, attributes, events }: Span): { values: string; pairs: string } {
  let texts = searchTexts.get(attributes);
  if (!texts) {
    const entries = [attributes, ...events.map((event) => event.attributes)]
      .flatMap((each) => Object.entries(each))
      .map(([key, value]) => [key, typeof value === 'string' ? value : JSON.stringify(value)]);
    const values = [name, service, failure?.text, ...events.map((event) => event.name), ...entries.map(([, v]) => v)];
    const pairs = entries.map((entry) => entry.join('='));
    texts = { values: values.join('\n').toLowerCase(), pairs: pairs.join('\n').toLowerCase() };
    searchTexts.set(attributes, texts);
  }
  return texts;
}

/** Only a word with a dot or `=` is looked for in keys: `name` or `code` would match every span. */
function compileWord(word: string): (span: Span) => boolean {
  const searchesKeys = /[.=]/.test(word);
  const searchesIds = word.length >= MIN_ID_PREFIX;
  return (span) => {
    const { values, pairs } = searchTextOf(span);
    if (values.includes(word) || (searchesKeys && pairs.includes(word))) return true;
    return searchesIds && (span.traceId.startsWith(word) || span.id.startsWith(word));
  };
}

function topmostMatches({ roots }: Trace, matcher: Matcher): SpanNode[] {
  const found: SpanNode[] = [];
  const queue = [...roots];
  for (const node of queue) {
    if (matcher(node)) found.push(node);
    else for (const child of node.children) queue.push(child);
  }
  return found;
}

export function createFilter(onChange: () => void): Filter {
  const placeholder = 'Filter by name, route, attribute, error or trace id';
  const field = element('input', { type: 'search', placeholder, ariaLabel: placeholder, spellcheck: false });
  const errorsOnly = element('input', { type: 'checkbox' });
  const controls = [field, element('label', {}, errorsOnly, 'Errors only')];
  return {
    element: element('div', { className: 'filter', role: 'search', oninput: onChange }, ...controls),
    field,
    apply(traces) {
      const tests = field.value.toLowerCase().split(/\s+/).filter(Boolean).map(compileWord);
      if (errorsOnly.checked) tests.unshift(({ failure }) => failure !== undefined);
      if (tests.length === 0) return { matcher: undefined, traces, roots: traces.flatMap(({ roots }) => roots) };
      const matcher: Matcher = ({ span }) => tests.every((test) => test(span));
      const matches = traces.map((trace) => topmostMatches(trace, matcher));
      return { matcher, traces: traces.filter((_, index) => matches[index]?.length), roots: matches.flat() };
    },
  };
}
