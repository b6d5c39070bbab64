type Child = Node | string | false | undefined;

/** Makes an element. Strings become text nodes, so nothing that a span holds is ever read as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const created = Object.assign(document.createElement(tag), properties);
  for (const child of children) if (child) created.append(child);
  return created;
}

/** Creates a `<span>` element with the given classes. */
export const inline = (className: string, ...children: Child[]): HTMLElement =>
  element('span', { className }, ...children);
