import type { Problem } from './types';

export type Key = string | number;

/** A place in the config, to report problems at. `what` is a sentence without its full stop; `remedy` has one. */
export interface Site {
  readonly place: string;
  /** A place further in, within the same item. */
  at(...keys: Key[]): Site;
  /** Starts an item here: the unit that an error leaves out. `outcome` tells the user so. */
  item(outcome: string): Site;
  /** Whether this item has had an error. */
  failed(): boolean;
  error(what: string, remedy: string): undefined;
  warn(what: string, remedy: string): void;
  note(what: string, remedy: string): void;
}

/** The site of a whole config, which adds what is reported to `problems`. */
export function rootSite(label: string, problems: Problem[]): Site {
  function site(place: string, item: { readonly outcome: string; failed: boolean }): Site {
    const report = (level: Problem['level'], what: string, remedy: string): void => {
      problems.push({ level, place, message: `${what} (${place ? `${label}, ${place}` : label}). ${remedy}` });
    };
    return {
      place,
      at: (...keys) => site(keys.reduce(placeOf, place), item),
      item: (outcome) => site(place, { outcome, failed: false }),
      failed: () => item.failed,
      error(what, remedy) {
        item.failed = true;
        report('error', what, `${remedy} ${item.outcome}`);
        return undefined;
      },
      warn: (what, remedy) => report('warning', what, remedy),
      note: (what, remedy) => report('note', what, remedy),
    };
  }
  return site('', { outcome: 'This config is not used.', failed: false });
}

function placeOf(parent: string, key: Key): string {
  if (typeof key === 'number') return `${parent}[${key}]`;
  if (!/^[\w$-]{1,60}$/.test(key)) return `${parent}[${quote(key)}]`;
  return parent ? `${parent}.${key}` : key;
}

/** The user's text in quotes, short enough for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
