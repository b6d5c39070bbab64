import type { SpanNode } from '../traces/span-tree';
import type { FilterResult } from './filter';

/** One tab of the page. */
export interface View {
  readonly element: HTMLElement;
  /** For the footer: what each key or gesture does. */
  readonly hints: Readonly<Record<string, string>>;
  /** Called when the view is visible, and the filter has changed since the last call. */
  update(filtered: FilterResult): void;
  focus(): void;
}

/** Switches to the waterfall, and selects this span in it. */
export type OpenSpan = (node: SpanNode) => void;
