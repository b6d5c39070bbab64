// A single-selection list that renders only the visible rows, so that it scales to any number of items.
import { element } from './element';

const OVERSCAN_ROWS = 8;

export interface VirtualListOptions<Item> {
  readonly id: string;
  readonly role: 'listbox' | 'tree' | 'rowgroup';
  readonly label: string;
  readonly rowHeight: number;
  draw(item: Item): HTMLElement;
  onSelect(item: Item | undefined): void;
}

export interface VirtualList<Item> {
  readonly element: HTMLElement;
  /** Shows `items`, and selects `toSelect` if it is among them, or else the first. */
  show(items: readonly Item[], toSelect: Item | undefined): void;
  select(item: Item | undefined): void;
  selected(): Item | undefined;
  redraw(): void;
}

export function createVirtualList<Item>({
  id,
  role,
  label,
  rowHeight,
  draw,
  onSelect,
}: VirtualListOptions<Item>): VirtualList<Item> {
  const rows = element('div', { className: 'rows', role: 'presentation' });
  const view = element('div', { id, className: 'list', role, ariaLabel: label, tabIndex: 0 }, rows);
  let items: readonly Item[] = [];
  let selected = 0;

  function drawRow(item: Item, index: number): HTMLElement {
    const row = Object.assign(draw(item), { id: `${id}-${index}`, ariaSelected: String(index === selected) });
    Object.assign(row.style, { top: `${index * rowHeight}px`, height: `${rowHeight}px` });
    row.addEventListener('click', () => selectAt(index));
    return row;
  }

  function redraw(): void {
    const first = Math.max(0, Math.floor(view.scrollTop / rowHeight) - OVERSCAN_ROWS);
    const count = Math.ceil(view.clientHeight / rowHeight) + 2 * OVERSCAN_ROWS;
    rows.replaceChildren(...items.slice(first, first + count).map((item, offset) => drawRow(item, first + offset)));
  }

  function selectAt(index: number): void {
    selected = Math.max(0, Math.min(index, items.length - 1));
    const top = selected * rowHeight;
    const distance = Math.max(view.scrollTop - top, top + rowHeight - view.scrollTop - view.clientHeight);
    // A step scrolls as little as it can, and a jump shows the rows around its target.
    if (distance > rowHeight) view.scrollTop = top - view.clientHeight / 2;
    else view.scrollTop = Math.min(top, Math.max(view.scrollTop, top + rowHeight - view.clientHeight));
    view.setAttribute('aria-activedescendant', items.length > 0 ? `${id}-${selected}` : '');
    redraw();
    onSelect(items[selected]);
  }

  view.addEventListener('keydown', (event) => {
    const page = Math.floor(view.clientHeight / rowHeight);
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity };
    const step: number | undefined = steps[event.key as keyof typeof steps];
    if (step === undefined || event.altKey) return;
    event.preventDefault();
    selectAt(selected + step);
  });
  view.addEventListener('scroll', redraw);
  new ResizeObserver(redraw).observe(view);

  const select = (item: Item | undefined): void => selectAt(items.indexOf(item as Item));
  return {
    element: view,
    show(next, toSelect) {
      items = next;
      rows.style.height = `${items.length * rowHeight}px`;
      select(toSelect);
    },
    select,
    redraw,
    selected: () => items[selected],
  };
}
