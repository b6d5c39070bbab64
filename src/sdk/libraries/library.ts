import type { Instrumentation, InstrumentationConfig } from '@opentelemetry/instrumentation';

export type Method = (...args: unknown[]) => unknown;

/** One instrumentation that `libraries` asks for. */
export interface Library {
  /** The entry of `libraries`, as a warning quotes it. */
  readonly entry: string;
  readonly create: (config: InstrumentationConfig) => Instrumentation;
  /** Whether the app seems to have started the same one before us. It matters only for one that patches no module. */
  readonly appHasIt: boolean;
  /** Gives what to put in the place of a function that the instrumentation has wrapped. */
  readonly guard?: (name: PropertyKey, wrapped: Method, original: Method) => Method;
}
