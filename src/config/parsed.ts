import type { Key } from './site';

export const MOST_DEPTH = 32;

export const TOO_DEEP = {
  what: `The config is nested more than ${MOST_DEPTH} deep`,
  remedy: 'Look for brackets that are never closed, or a value that contains itself.',
};

/** What a parser makes of a text. A failure never quotes the text, which may hold a secret. */
export type Parsed =
  /** `duplicates` are the paths of keys that stand twice in one object. */
  | { readonly data: unknown; readonly duplicates: readonly Key[][] }
  | { readonly what: string; readonly remedy: string };
