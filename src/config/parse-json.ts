import type { Parsed } from './parsed';

/** A string, with its colon if it is a key. */
const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?/g;

export function parseJson(text: string): Parsed {
  try {
    const data: unknown = JSON.parse(text);
    // JSON.parse drops the first of two equal keys in silence, which shows when the keys are counted.
    if (countKeys(text) === countKeys(JSON.stringify(data))) return { data, duplicates: [] };
  } catch {
    // The full parser takes comments and trailing commas, and finds the line of an error.
  }
  return (require('./parse-jsonc') as typeof import('./parse-jsonc')).parseJsonc(text);
}

function countKeys(json: string): number {
  let count = 0;
  for (const [, colon] of json.matchAll(STRING)) if (colon) count++;
  return count;
}
