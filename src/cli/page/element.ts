// Builds the page's elements. Strings become text nodes, so nothing in a span is ever read as markup.
import { CATEGORIES, type Category } from '../traces/describe-span';

type Child = Node | string | false | undefined;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const created = Object.assign(document.createElement(tag), properties);
  for (const child of children) if (child) created.append(child);
  return created;
}

export const inline = (className: string, ...children: Child[]): HTMLElement =>
  element('span', { className }, ...children);

export const block = (className: string, ...children: Child[]): HTMLElement =>
  element('div', { className }, ...children);

export const swatch = (category: Category): HTMLElement =>
  element('span', { className: `swatch ${category}`, title: CATEGORIES[category] });

export const percent = (fraction: number): string => `${fraction * 100}%`;

/** Sets the left edge and the width of `target`, as fractions of its container's width. */
export function placed(target: HTMLElement, left: number, width: number): HTMLElement {
  Object.assign(target.style, { left: percent(left), width: percent(width) });
  return target;
}

/** Runs the handler for a key that is pressed in `target`, and leaves the browser's shortcuts alone. */
export function onKeys(target: HTMLElement, handlers: Readonly<Record<string, () => void>>): void {
  target.addEventListener('keydown', (event) => {
    const handler = handlers[event.key];
    if (!handler || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    handler();
  });
}
