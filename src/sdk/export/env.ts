import { isUnderRun } from '../../base/run-log';
import { warn } from '../../base/warn';

export type Environment = Readonly<Record<string, string | undefined>>;

const INITIAL_ENV: Environment = { ...process.env };

/** The variables as they are now. One that the app has deleted, as some do with secrets, keeps its first value. */
export function currentEnv(): Environment {
  // Under `otel-nocode run`, no `.env` file may turn the export away from the command's own receiver.
  return isUnderRun ? { ...process.env, ...INITIAL_ENV } : { ...INITIAL_ENV, ...process.env };
}

/** The rules are compiled with this limit, before the app starts. */
export function warnOfLateLengthLimit(env: Environment): void {
  for (const name of ['OTEL_SPAN_ATTRIBUTE_VALUE_LENGTH_LIMIT', 'OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT']) {
    if (env[name] && env[name] !== INITIAL_ENV[name]) {
      warn(
        `${name} was set after the preload, which is too late for it. Set it before Node starts, or use --env-file.`,
      );
    }
  }
}

/** How to read one kind of variable. */
export interface Format<T> {
  /** Gives `undefined` for a bad value. */
  parse(text: string): T | undefined;
  readonly expected: string;
  /** A value that may hold credentials is kept out of the warning. */
  readonly isSecret?: boolean;
}

/** The longest delay that a timer takes. */
const MAX_TIMER_DELAY = 2 ** 31 - 1;

/** The value of the first of `names` that is set and good. An empty variable is not set. A bad one gets a warning. */
export function readVariable<T>(env: Environment, names: string | string[], format: Format<T>): T | undefined {
  for (const name of [names].flat()) {
    const text = env[name]?.trim();
    if (!text) continue;
    const value = format.parse(text);
    if (value !== undefined) return value;
    const setting = format.isSecret ? name : `${name}=${text}`;
    warn(`${setting} is not valid, so the default is used. Set it to ${format.expected}.`);
  }
  return undefined;
}

export function wholeNumber(min: number, max = MAX_TIMER_DELAY): Format<number> {
  return {
    parse: (text) => (/^\d+$/.test(text) && +text >= min && +text <= max ? +text : undefined),
    expected: `a whole number from ${min} to ${max}`,
  };
}

/** Milliseconds, where 0 means no limit. */
export const TIME_LIMIT: Format<number> = {
  parse: (text) => (/^\d+$/.test(text) ? Math.min(+text || Infinity, MAX_TIMER_DELAY) : undefined),
  expected: 'a whole number of milliseconds',
};

export function oneOf<const T extends string>(...choices: T[]): Format<T> {
  return {
    parse: (text) => choices.find((choice) => choice === text.toLowerCase()),
    expected: `one of ${choices.join(', ')}`,
  };
}

export const itemsOf = (list: string): string[] => list.split(',').flatMap((item) => item.trim() || []);

/** The exporters that the variable lists, `otlp` by default. An unknown one is left out, with a warning. */
export function readExporterNames<const T extends string>(env: Environment, name: string, known: T[]): (T | 'otlp')[] {
  const format = oneOf<T | 'otlp' | 'none'>('otlp', ...known, 'none');
  const items = itemsOf(env[name] ?? '');
  const names = [...new Set(items.flatMap((item) => format.parse(item) ?? []))];
  for (const item of items.filter((item) => !format.parse(item))) {
    const outcome = names.length > 0 ? 'it is left out' : 'otlp is used';
    warn(`${name} names the unknown exporter "${item}", so ${outcome}. Use ${format.expected}.`);
  }
  return names.length > 0 ? names.filter((item): item is T | 'otlp' => item !== 'none') : ['otlp'];
}

/** `key=value,key=value`, percent-encoded. A bad pair is left out, with a warning that quotes none of it. */
export function readPairs(
  env: Environment,
  name: string,
  expected: string,
  isValid: (key: string, value: string) => boolean = () => true,
): [string, string][] {
  return itemsOf(env[name] ?? '').flatMap((item, index): [string, string][] => {
    const split = item.indexOf('=');
    const [key, value] = [decode(item.slice(0, split)), decode(item.slice(split + 1))];
    if (split > 0 && isValid(key, value)) return [[key, value]];
    warn(`item ${index + 1} of ${name} is not valid, so it is left out. Write ${expected}.`);
    return [];
  });
}

/** Undoes percent-encoding. Text with a stray `%` was not encoded, and stays as it is. */
export function decode(text: string): string {
  try {
    return decodeURIComponent(text.trim());
  } catch {
    return text.trim();
  }
}
