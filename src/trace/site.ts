import type { Rule } from '../config/types';
import { type Plan, makePlan } from './plan';
import { type Session, edition } from './session';

/** A rule that names a function. */
export interface Choice {
  readonly rule: Rule;
  readonly session: Session;
  /** The function's name as the rule has it, wildcards filled in. */
  readonly name: string;
  /** Where the rule names an inherited method: the object through which it does. Calls on others are not its own. */
  readonly heir: object | undefined;
}

export interface Place {
  readonly file: string | undefined;
  readonly line: number | undefined;
  /** The package's name, or the file's path from the working directory. */
  readonly module: string;
}

/** One function of the app. All closures that one piece of source makes share a site. */
export interface Site {
  readonly place: Place;
  /** The rules in force that name the function, in the order of the config. */
  readonly choices: () => readonly Choice[];
  /** The rules that may serve a call, best first, as of `edition`. */
  plans: readonly Plan[];
  edition: number;
  /** Whether the next call may return a promise, as far as earlier calls tell. */
  expectsPromise: boolean;
  hasReturnedPromise: boolean;
}

export function makeSite(place: Place, choices: () => readonly Choice[]): Site {
  return { place, choices, plans: [], edition: -1, expectsPromise: true, hasReturnedPromise: false };
}

export function refreshPlans(site: Site): void {
  const choices = site.choices();
  const named = choices.filter(({ rule }) => !rule.methodName.includes('*'));
  const wildcards = named.every(({ rule }) => rule.enabled) ? choices.filter((choice) => !named.includes(choice)) : [];
  site.plans = [...named, ...wildcards]
    .filter(({ rule }) => rule.enabled)
    .map((choice) => makePlan(choice, site.place));
  // Last, so that a first call on a full stack does not leave the function idle for good.
  site.edition = edition.number;
}
