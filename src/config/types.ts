// The config as the rest of the code sees it: validated, compiled, and with aliases resolved.
import type { AttributeValue, SpanKind } from '@opentelemetry/api';
import type { Reader } from '../values/readers';
import type { Redactor } from '../values/redactor';

export interface Config {
  /** The file's absolute path, with symlinks unresolved. A config given as an object has none. */
  readonly file: string | undefined;
  /** How messages name the config: `nocode.config.json`. */
  readonly label: string;
  readonly definitions: readonly Definition[];
  readonly libraries: readonly LibraryEntry[];
  /** Without the key, the Splunk preload has a default of its own. */
  readonly hasLibrariesKey: boolean;
  readonly sdk: 'builtin' | 'node';
  readonly errors: ErrorSettings;
  readonly redactor: Redactor;
  readonly watch: boolean;
  /** Whether the config was written with no definition, no library and no `errors`. */
  readonly isEmpty: boolean;
}

/** One entry of `libraries`. No two have the same name. */
export interface LibraryEntry {
  readonly name: string;
  readonly options?: Readonly<Record<string, unknown>>;
  readonly ignorePaths?: readonly string[];
}

export interface ErrorSettings {
  readonly uncaught: boolean;
  readonly console: boolean;
  readonly ignore: readonly RegExp[];
  /** The absolute path of the module that exports `onError`. */
  readonly onError: string | undefined;
}

export type Target =
  /** `name` has no `node:` in front. */
  | { readonly kind: 'builtin'; readonly name: string }
  | { readonly kind: 'package'; readonly name: string; readonly versions: readonly string[] }
  /** `path` is as written, with `/` for `\`. A relative one resolves against each absolute folder in `bases`. */
  | { readonly kind: 'path'; readonly path: string; readonly bases: readonly string[] };

export interface Definition {
  /** Its position in the config: `instrumentations[1]`, or `[1]` in the array form. */
  readonly place: string;
  readonly target: Target;
  /** Whether the wildcards of this definition skip the function with this name. */
  readonly excludes: (name: string) => boolean;
  /** In the order of the file. */
  readonly rules: readonly Rule[];
}

export interface Rule {
  /** Its position in the config: `instrumentations[1].methods[0]`. */
  readonly place: string;
  readonly methodName: string;
  /** For a `files` rule of a package or built-in: its `name` as written, with `/` for `\`. */
  readonly file: string | undefined;
  readonly internal: boolean;
  readonly enabled: boolean;
  readonly when: Reader<boolean> | undefined;
  /** Redacted and truncated. A name without placeholders is a plain string. */
  readonly spanName: string | Reader<string> | undefined;
  readonly spanKind: SpanKind;
  readonly attributes: readonly Attribute[];
  readonly endOn: 'auto' | 'return' | 'thenable' | 'callback';
  readonly status: readonly StatusRule[];
  readonly requireParent: boolean;
  readonly currentSpan: boolean;
  readonly maxPerSecond: number | undefined;
  /** 0 keeps every call. */
  readonly minDurationMs: number;
  /** With its default resolved. It applies only to functions that a wildcard matched, and never with `metrics`. */
  readonly backOff: boolean;
  readonly newTrace: boolean;
  readonly flush: boolean;
  readonly metrics: Metrics | undefined;
}

export interface Attribute {
  readonly key: string;
  /** Whether it mentions `result` or `error`, and so is read when the call ends. */
  readonly atEnd: boolean;
  /** The value comes converted, copied, redacted and truncated. */
  readonly read: Reader<AttributeValue>;
}

export type StatusRule =
  | {
      readonly kind: 'when';
      readonly when: Reader<boolean>;
      readonly code: 'error' | 'ok' | 'unset';
      /** Redacted and truncated. */
      readonly message: string | undefined;
    }
  | { readonly kind: 'http' | 'grpc'; readonly code: Reader<number> };

export interface Metrics {
  /** Keys of the rule's attributes. */
  readonly dimensions: readonly string[];
  readonly values: readonly MetricValue[];
}

export interface Instrument {
  readonly name: string;
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly unit: string | undefined;
  readonly description?: string | undefined;
  readonly boundaries: readonly number[] | undefined;
}

export interface MetricValue extends Instrument {
  /** A finite number, read when the call ends. */
  readonly read: Reader<number>;
}

/** What the items of one config share while they are compiled. */
export interface CompileContext {
  readonly redactor: Redactor;
  /** The folders that a relative `path` resolves against. */
  readonly baseDirectories: readonly string[];
  /** The metrics defined so far, by lower-case name. */
  readonly instruments: Map<string, Instrument>;
}

export interface Problem {
  /** An `error` drops part of the config, and a `warning` does not. Only `check` shows a `note`. */
  readonly level: 'error' | 'warning' | 'note';
  /** Empty where the problem is with the whole file. */
  readonly place: string;
  /** Ready to print: it names the file, the position and the remedy. */
  readonly message: string;
}

export interface LoadedConfig {
  /** Missing where the file cannot be used at all. */
  readonly config: Config | undefined;
  readonly problems: readonly Problem[];
}
