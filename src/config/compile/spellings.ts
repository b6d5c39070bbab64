import { isRecord } from '../plain-copy';
import type { Site } from '../site';

/** Splunk's loader takes `null` and `""` under its optional keys as if the key were not there. */
export function dropBlanks(data: unknown, ...keys: string[]): void {
  if (!isRecord(data)) return;
  for (const key of keys) if (data[key] === null || data[key] === '') delete data[key];
}

/** The value of a key that has two spellings. */
export function eitherSpelling<K extends string>(
  data: Partial<Record<K, string>>,
  [ours, splunks]: [K, K],
  site: Site,
): string | undefined {
  if (data[ours] !== undefined && data[splunks] !== undefined && data[ours] !== data[splunks]) {
    site.at(splunks).warn(`"${ours}" and "${splunks}" are one key, and "${ours}" wins`, 'Remove one of them.');
  }
  return data[ours] ?? data[splunks];
}
