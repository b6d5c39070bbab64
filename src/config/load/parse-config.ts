import type { ParseResult } from '../raw-config';

/** Matches a JSON string, and captures the colon after it if it is a key. */
const JSON_STRING = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?/g;

export const hasJsonExtension = (file: string): boolean => /\.jsonc?$/i.test(file);

/** Picks the format by file extension, or by the first character if the extension is unknown. */
export function parseConfig(text: string, file: string): ParseResult {
  const isJson = hasJsonExtension(file) || (!/\.ya?ml$/i.test(file) && /^\s*[[{/]/.test(text));
  if (isJson) return parseJson(text);
  return (require('./parse-yaml.entry') as typeof import('./parse-yaml.entry')).parseYaml(text);
}

function parseJson(text: string): ParseResult {
  try {
    const data: unknown = JSON.parse(text);
    // JSON.parse silently drops duplicate keys. Equal key counts prove that there were none.
    if (countKeys(text) === countKeys(JSON.stringify(data))) return { data, duplicates: [] };
  } catch {
    // The slower JSONC parser accepts comments and trailing commas, and reports the line of an error.
  }
  return (require('./parse-jsonc') as typeof import('./parse-jsonc')).parseJsonc(text);
}

function countKeys(json: string): number {
  let count = 0;
  for (const [, colon] of json.matchAll(JSON_STRING)) if (colon) count++;
  return count;
}
