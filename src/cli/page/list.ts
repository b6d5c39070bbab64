// A list with one selected item, which draws only the rows in view and so takes any number of them.
import { element } from './element';

const SPARE_ROWS = 8;

export interface ListOptions<Item> {
  readonly id: string;
  readonly role: 'listbox' | 'tree';
  readonly label: string;
  readonly rowHeight: number;
  draw(item: Item): HTMLElement;
  onSelect(item: Item | undefined): void;
}

export interface List<Item> {
  readonly element: HTMLElement;
  /** Shows `items`, and selects `wanted` if it is among them, else the first. */
  show(items: readonly Item[], wanted: Item | undefined): void;
  select(item: Item | undefined): void;
  selected(): Item | undefined;
}

export function createList<Item>({ id, role, label, rowHeight, draw, onSelect }: ListOptions<Item>): List<Item> {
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
    const first = Math.max(0, Math.floor(view.scrollTop / rowHeight) - SPARE_ROWS);
    const count = Math.ceil(view.clientHeight / rowHeight) + 2 * SPARE_ROWS;
    rows.replaceChildren(...items.slice(first, first + count).map((item, offset) => drawRow(item, first + offset)));
  }

  function selectAt(index: number): void {
    selected = Math.max(0, Math.min(index, items.length - 1));
    const top = selected * rowHeight;
    view.scrollTop = Math.min(top, Math.max(view.scrollTop, top + rowHeight - view.clientHeight));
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
    show(next, wanted) {
      items = next;
      rows.style.height = `${items.length * rowHeight}px`;
      select(wanted);
    },
    select,
    selected: () => items[selected],
  };
}
