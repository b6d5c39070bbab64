import type { Problem } from './types';

export type PathSegment = string | number;

/**
 * A position in the config, with methods that report problems there. In each of them, `what` is a sentence without a
 * full stop, and `remedy` is a sentence with one.
 */
export interface ConfigLocation {
  readonly place: string;
  /** A nested location that belongs to the same item. */
  at(...keys: PathSegment[]): ConfigLocation;
  /**
   * Starts an item, such as a rule: the unit that is dropped if it has an error. `outcome` is appended to its error
   * messages.
   */
  startItem(outcome: string): ConfigLocation;
  /** Whether an error has been reported for the current item. */
  hasError(): boolean;
  error(what: string, remedy: string): undefined;
  warn(what: string, remedy: string): void;
  note(what: string, remedy: string): void;
}

/** The location of the whole config. Everything reported at or below it is pushed to `problems`. */
export function createRootLocation(label: string, problems: Problem[]): ConfigLocation {
  function location(place: string, item: { readonly outcome: string; hasError: boolean }): ConfigLocation {
    const report = (level: Problem['level'], what: string, remedy: string): void => {
      problems.push({ level, place, message: `${what} (${place ? `${label}, ${place}` : label}). ${remedy}` });
    };
    return {
      place,
      at: (...keys) => location(keys.reduce(appendSegment, place), item),
      startItem: (outcome) => location(place, { outcome, hasError: false }),
      hasError: () => item.hasError,
      error(what, remedy) {
        item.hasError = true;
        report('error', what, `${remedy} ${item.outcome}`);
        return undefined;
      },
      warn: (what, remedy) => report('warning', what, remedy),
      note: (what, remedy) => report('note', what, remedy),
    };
  }
  return location('', { outcome: 'This config is not used.', hasError: false });
}

function appendSegment(parent: string, key: PathSegment): string {
  if (typeof key === 'number') return `${parent}[${key}]`;
  if (!/^[\w$-]{1,60}$/.test(key)) return `${parent}[${quote(key)}]`;
  return parent ? `${parent}.${key}` : key;
}

/** Quotes the user's text for a message, and truncates it if it is long. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
