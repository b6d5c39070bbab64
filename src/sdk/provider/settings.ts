import type { TextMapPropagator } from '@opentelemetry/api';
import { readVariable, wholeNumber, type Environment } from '../delivery/variables';
import { readPropagator } from './propagator';
import { readSampler, type Sampler } from './sampler';

/** How many of each a span may hold. */
export interface Limits {
  readonly attributes: number;
  readonly events: number;
  readonly links: number;
  readonly eventAttributes: number;
  readonly linkAttributes: number;
}

export interface Settings {
  readonly sampler: Sampler;
  readonly limits: Limits;
  readonly propagator: () => TextMapPropagator;
}

const DEFAULT_LIMIT = 128;

export function readSettings(env: Environment): Settings {
  const limit = (...names: string[]): number => readVariable(env, names, wholeNumber(0)) ?? DEFAULT_LIMIT;
  const attributeLimit = (...names: string[]): number => limit(...names, 'OTEL_ATTRIBUTE_COUNT_LIMIT');
  return {
    sampler: readSampler(env),
    propagator: readPropagator(env),
    limits: {
      attributes: attributeLimit('OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT'),
      events: limit('OTEL_SPAN_EVENT_COUNT_LIMIT'),
      links: limit('OTEL_SPAN_LINK_COUNT_LIMIT'),
      // The second name of each is the one that OpenTelemetry's JavaScript SDK reads.
      eventAttributes: attributeLimit('OTEL_EVENT_ATTRIBUTE_COUNT_LIMIT', 'OTEL_SPAN_ATTRIBUTE_PER_EVENT_COUNT_LIMIT'),
      linkAttributes: attributeLimit('OTEL_LINK_ATTRIBUTE_COUNT_LIMIT', 'OTEL_SPAN_ATTRIBUTE_PER_LINK_COUNT_LIMIT'),
    },
  };
}
