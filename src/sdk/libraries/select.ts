// Expands the entries of `libraries` into the instrumentations that they stand for. Loads nothing.
import type { LibraryEntry } from '../../config/types';
import { HTTP_INSTRUMENTATION, SHIPPED_LIBRARIES, type ShippedLibrary, UNDICI_INSTRUMENTATION } from './shipped';

export type Options = Readonly<Record<string, unknown>>;

export interface HttpSelection {
  /** The options for `node:http` and for `fetch`. One that is off has none. */
  readonly http?: Options;
  readonly undici?: Options;
  readonly ignorePaths: readonly string[];
}

export interface LibrarySelection {
  /** A short name, or an instrumentation's package. */
  readonly name: string;
  /** False if only `auto` asks for it. */
  readonly isNamed: boolean;
  readonly options: Options;
  /** Set for a short name. */
  readonly shipped?: ShippedLibrary;
}

const NOT_PACKAGES = ['auto', 'http', HTTP_INSTRUMENTATION, UNDICI_INSTRUMENTATION];

const isOn = ({ enabled }: Options): boolean => enabled !== false;

export function selectLibraries(entries: readonly LibraryEntry[]): {
  http: HttpSelection;
  libraries: LibrarySelection[];
} {
  const named = new Map(entries.map(({ name, options }) => [name, options ?? {}]));
  const libraries: LibrarySelection[] = [];
  for (const shipped of SHIPPED_LIBRARIES) {
    const { name, instrumentation, alternative = instrumentation, kind } = shipped;
    const isNamed = named.has(name);
    const isAutomatic =
      named.has('auto') && kind !== 'logger' && !named.has(instrumentation) && !named.has(alternative);
    const options = { ...named.get(instrumentation), ...named.get(name) };
    if (isNamed || isAutomatic) libraries.push({ name, isNamed, options, shipped });
  }
  const covered = libraries.flatMap(({ name, shipped }) => [name, shipped?.instrumentation]);
  for (const [name, options] of named) {
    if (!NOT_PACKAGES.includes(name) && !covered.includes(name)) libraries.push({ name, isNamed: true, options });
  }

  const enabled = libraries.filter(({ options }) => isOn(options));
  const needsHttp = named.has('auto') || enabled.some(({ shipped }) => shipped?.kind === 'framework');
  const both = named.get('http') ?? (needsHttp ? {} : undefined);
  const partOf = (name: string, shared: Options | undefined): Options | undefined => {
    const options = { ...shared, ...named.get(name) };
    return (shared || named.has(name)) && isOn(options) ? options : undefined;
  };
  const http = {
    http: partOf(HTTP_INSTRUMENTATION, both),
    undici: partOf(UNDICI_INSTRUMENTATION, both && forUndici(both)),
    ignorePaths: entries.flatMap(({ ignorePaths }) => ignorePaths ?? []),
  };
  return { http, libraries: enabled };
}

/** The options of `http` hold for `fetch` too, whose instrumentation has other names for them. */
function forUndici(options: Options): Options {
  return {
    enabled: isOn(options) && !options.disableOutgoingRequestInstrumentation,
    requireParentforSpans: options.requireParentforOutgoingSpans,
    headersToSpanAttributes: (options.headersToSpanAttributes as { client?: unknown } | undefined)?.client,
  };
}
