import type { TextMapPropagator } from '@opentelemetry/api';
import { untraced } from '../../base/own-work';
import { warn } from '../../base/warn';
import { oneOf, readVariable, type Environment, type Format, wholeNumber } from '../export/env';
import type { PropagatorName } from './stock-propagators.entry';

/** Every standard sampler comes down to these two. */
export interface Sampler {
  /** Whether a span that has a parent is sampled just when its parent is. */
  readonly followsParent: boolean;
  readonly shouldSample: (traceId: string) => boolean;
}

const SAMPLER = oneOf(
  'always_on',
  'always_off',
  'traceidratio',
  'parentbased_always_on',
  'parentbased_always_off',
  'parentbased_traceidratio',
);

const RATIO: Format<number> = {
  parse: (text) => (+text >= 0 && +text <= 1 ? +text : undefined),
  expected: 'a number from 0 to 1',
};

export function readSampler(env: Environment): Sampler {
  const name = readVariable(env, 'OTEL_TRACES_SAMPLER', SAMPLER) ?? 'parentbased_always_on';
  const followsParent = name.startsWith('parentbased_');
  if (name.endsWith('traceidratio')) {
    const { ratioSampler } = require('./ratio-sampler') as typeof import('./ratio-sampler');
    return { followsParent, shouldSample: ratioSampler(readVariable(env, 'OTEL_TRACES_SAMPLER_ARG', RATIO) ?? 1) };
  }
  const isOn = name.endsWith('always_on');
  return { followsParent, shouldSample: () => isOn };
}

const PROPAGATOR = oneOf<PropagatorName | 'none'>('tracecontext', 'baggage', 'b3', 'b3multi', 'jaeger', 'none');
const DEFAULT: PropagatorName[] = ['tracecontext', 'baggage'];

/** Checks the variable now, and sets the propagators up when they are first asked for. */
export function readPropagator(env: Environment): () => TextMapPropagator {
  const items = (env.OTEL_PROPAGATORS ?? '').split(',').flatMap((item) => item.trim() || []);
  const known = [...new Set(items.flatMap((item) => PROPAGATOR.parse(item) ?? []))];
  for (const item of items.filter((item) => !PROPAGATOR.parse(item))) {
    const outcome = known.length > 0 ? 'it is left out' : 'the default is used';
    warn(`OTEL_PROPAGATORS names the unknown propagator "${item}", so ${outcome}. Use ${PROPAGATOR.expected}.`);
  }
  const names = known.length > 0 ? known.filter((name) => name !== 'none') : DEFAULT;

  let propagator: TextMapPropagator | undefined;
  const create = (): TextMapPropagator =>
    (require('./stock-propagators.entry') as typeof import('./stock-propagators.entry')).combinePropagators(names);
  return () => (propagator ??= untraced(create));
}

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
