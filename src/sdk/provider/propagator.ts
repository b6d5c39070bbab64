import type { TextMapPropagator } from '@opentelemetry/api';
import { untraced } from '../../base/own-work';
import { warn } from '../../base/warn';
import { oneOf, type Environment } from '../delivery/variables';
import type { PropagatorName } from './stock-propagators.entry';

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
