import type { SpanNode } from '../traces/span-tree';
import { element } from './element';

export type Matcher = (node: SpanNode) => boolean;

export interface Filter {
  readonly element: HTMLElement;
  readonly field: HTMLInputElement;
  matcher(): Matcher;
}

/** The controls that narrow the page to spans with a name, or to those that failed. */
export function createFilter(onChange: () => void): Filter {
  const label = 'Filter by span name';
  const field = element('input', { type: 'search', placeholder: label, ariaLabel: label, spellcheck: false });
  const errorsOnly = element('input', { type: 'checkbox' });
  const controls = [field, element('label', {}, errorsOnly, 'Errors only')];
  return {
    element: element('div', { className: 'filter', role: 'search', oninput: onChange }, ...controls),
    field,
    matcher() {
      const query = field.value.trim().toLowerCase();
      const { checked } = errorsOnly;
      return ({ span }) => (!checked || span.failure !== undefined) && span.name.toLowerCase().includes(query);
    },
  };
}
