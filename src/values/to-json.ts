import { toText } from './convert';
import { jsonView, type View } from './json-view';
import { REDACTED, type Redactor } from './redactor';

const { stringify } = JSON;

const MOST_DEPTH = 64;

/** Written past the limit, so that a pattern that spans several values is still found at the cut. */
const MARGIN = 1024;

/** The JSON text of `value`, without its secrets. It stops soon after the length limit, and is not yet cut. */
export function toJson(value: unknown, redactor: Redactor): string | undefined {
  const root = jsonView(value, '');
  if (!root) return undefined;
  const ancestors: object[] = [];
  let json = '';
  // Properties that JSON leaves out add no text, so they are counted apart.
  let skipped = 0;
  const isFull = (): boolean => Math.max(json.length, skipped) > redactor.limit + MARGIN;

  function write(view: View): void {
    if ('scalar' in view) json += scalarJson(view.scalar, redactor);
    else if (ancestors.includes(view.of)) json += '"[Circular]"';
    else if (ancestors.length >= MOST_DEPTH) json += '"[Too deep]"';
    else {
      ancestors.push(view.of);
      if ('items' in view) writeItems(view.items);
      else writeEntries(view.entries);
      ancestors.pop();
    }
  }

  function writeItems(items: Iterable<unknown>): void {
    let index = 0;
    json += '[';
    for (const item of items) {
      if (isFull()) return;
      if (index > 0) json += ',';
      write(jsonView(item, String(index++)) ?? { scalar: null });
    }
    json += ']';
  }

  function writeEntries(entries: Iterable<readonly [unknown, unknown]>): void {
    let separator = '';
    json += '{';
    for (const [key, item] of entries) {
      if (isFull()) return;
      const name = toText(key);
      const view = name === undefined ? undefined : entryView(name, item);
      if (name === undefined || !view) {
        skipped++;
        continue;
      }
      json += `${separator}${scalarJson(name, redactor)}:`;
      separator = ',';
      write(view);
    }
    json += '}';
  }

  function entryView(name: string, item: unknown): View | undefined {
    return item !== undefined && redactor.hidesProperty(name) ? { scalar: REDACTED } : jsonView(item, name);
  }

  write(root);
  return json;
}

/** Patterns see each string before it is escaped. A number that one matches becomes a string, to keep the JSON valid. */
function scalarJson(scalar: string | number | boolean | null, redactor: Redactor): string {
  if (typeof scalar === 'string') return stringify(redactor.text(scalar));
  const text = stringify(scalar);
  const clean = redactor.text(text);
  return text.startsWith(clean) ? text : stringify(clean);
}
