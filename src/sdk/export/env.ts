import { warn } from '../../base/warn';

export type Environment = Readonly<Record<string, string | undefined>>;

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

export function wholeNumber(least: number, most = MAX_TIMER_DELAY): Format<number> {
  return {
    parse: (text) => (/^\d+$/.test(text) && +text >= least && +text <= most ? +text : undefined),
    expected: `a whole number from ${least} to ${most}`,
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

const itemsOf = (list: string): string[] => list.split(',').flatMap((item) => item.trim() || []);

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

/** `key=value,key=value`, percent-encoded. One bad pair spoils the list. */
export function pairs(expected: string, isValid: (key: string, value: string) => boolean): Format<[string, string][]> {
  function parsePair(item: string): [string, string] | undefined {
    const split = item.indexOf('=');
    if (split < 1) return undefined;
    const [key, value] = [decode(item.slice(0, split)), decode(item.slice(split + 1))];
    return isValid(key, value) ? [key, value] : undefined;
  }
  return {
    parse(text) {
      const parsed = itemsOf(text).map(parsePair);
      return parsed.every((pair) => pair !== undefined) ? parsed : undefined;
    },
    expected,
    isSecret: true,
  };
}

/** Undoes percent-encoding. Text with a stray `%` was not encoded, and stays as it is. */
export function decode(text: string): string {
  try {
    return decodeURIComponent(text.trim());
  } catch {
    return text.trim();
  }
}
