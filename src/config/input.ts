// The config as users write it. The schema and the reference describe each key.

/** An array of definitions, as in Splunk's format, or an object that also takes settings. */
export type NoCodeConfig = readonly DefinitionConfig[] | ObjectConfig;

export interface ObjectConfig {
  $schema?: string;
  instrumentations?: readonly DefinitionConfig[];
  libraries?: ReadonlyArray<string | LibraryConfig>;
  errors?: ErrorsConfig;
  redact?: RedactConfig;
  /** Applies edits of the config file while the app runs. */
  watch?: boolean;
  /** `node` starts the app's installed `@opentelemetry/sdk-node` in place of the built-in SDK. */
  sdk?: 'builtin' | 'node';
}

/** A framework, driver or logger to trace with OpenTelemetry's instrumentation for it. */
export interface LibraryConfig {
  /** `auto`, `http`, a short name such as `pg`, or an instrumentation package that the app has installed. */
  name: string;
  /** The instrumentation's own options. */
  options?: Readonly<Record<string, unknown>>;
  /** For `http` and `auto`: incoming requests that make no span, such as `/healthz` or `/ready/*`. */
  ignorePaths?: readonly string[];
}

/** Which code to trace. It needs `moduleName` or `path`. */
export interface DefinitionConfig {
  /** An npm package or a built-in module. */
  moduleName?: string;
  /** Semver ranges, of which the package must satisfy one. */
  supportedVersions?: readonly string[];
  /** One of the app's own files, or a glob. */
  path?: string;
  /** Splunk's spelling of `path`. */
  absolutePath?: string;
  methods?: ReadonlyArray<string | RuleConfig>;
  /** Splunk's spelling of `methods`. */
  mainModuleMethods?: ReadonlyArray<string | RuleConfig>;
  files?: ReadonlyArray<string | FileRuleConfig>;
  /** Function names that the wildcards of this definition skip. */
  exclude?: readonly string[];
}

type SpanKindName = 'internal' | 'server' | 'client' | 'producer' | 'consumer';

/** Which function to trace, and what its span looks like. */
export interface RuleConfig {
  /** Such as `total`, `Cart.total` or `get*`. */
  methodName: string;
  /** Text, with `${expression}` parts. */
  spanName?: string;
  spanKind?: SpanKindName | Uppercase<SpanKindName> | Capitalize<SpanKindName>;
  attributes?: readonly AttributeConfig[];
  /** An expression. Only the calls for which it is truthy are traced. */
  when?: string;
  endOn?: 'auto' | 'return' | 'thenable' | 'callback';
  status?: readonly StatusConfig[];
  /** Traces only inside another span. */
  requireParent?: boolean;
  /** Makes no span, and puts the attributes on the active one. */
  currentSpan?: boolean;
  maxPerSecond?: number;
  /** A shorter call makes no span, unless it fails or is the parent of a span that is kept. */
  minDurationMs?: number;
  /** Pauses tracing of very frequent, very quick functions. The default is `true` with `**` or `minDurationMs`. */
  backOff?: boolean;
  /** Starts a new trace, with a link to the span that would have been the parent. */
  newTrace?: boolean;
  /** Sends the finished spans before the caller gets the result, for hosts that freeze the process. */
  flush?: boolean;
  metrics?: boolean | MetricsConfig;
  /** `false` keeps the function wrapped but idle. */
  enabled?: boolean;
}

export interface FileRuleConfig extends RuleConfig {
  /** The file inside the package. */
  name?: string;
  /** Reads that file as the app's own, to reach what it does not export. */
  internal?: boolean;
}

type ScalarType = 'string' | 'bool' | 'int' | 'double';

/** It needs one source: `argIndex`, `value` or `expr`. */
export interface AttributeConfig {
  key: string;
  argIndex?: number;
  /** Splunk's spelling of `argIndex`. */
  attrIndex?: number;
  /** A dotted path into the argument. */
  path?: string;
  /** Splunk's spelling of `path`. */
  attrPath?: string;
  value?: string | number | boolean | object;
  expr?: string;
  type?: ScalarType | `${ScalarType}_array` | 'json';
}

export type StatusConfig =
  { when: string; code: 'error' | 'ok' | 'unset'; message?: string } | { http: string } | { grpc: string };

export interface MetricsConfig {
  /** Keys of the rule's attributes. */
  dimensions?: readonly string[];
  values?: readonly MetricValueConfig[];
}

export interface MetricValueConfig {
  name: string;
  type: 'counter' | 'gauge' | 'histogram';
  expr: string;
  unit?: string;
  boundaries?: readonly number[];
}

export interface ErrorsConfig {
  uncaught?: boolean;
  console?: boolean;
  /** Regular expressions for messages that make no span. */
  ignore?: readonly string[];
  /** The path of a CommonJS module that exports `onError`. */
  onError?: string;
}

export interface RedactConfig {
  /** Patterns for attribute keys, URL parameters, and the names and paths of properties inside `json` values. */
  keys?: readonly string[];
  /** Regular expressions, matched in every string. */
  patterns?: readonly string[];
}
