import type { Attributes } from '@opentelemetry/api';
import type { Instrument, Metrics } from '../config/types';
import { DIMENSION_LENGTH } from '../values/limits';
import type { CallScope } from '../values/readers';
import type { Telemetry } from './telemetry';

/** Records one finished call. `attributes` are those that the rule read from it. */
export type Meter = (scope: CallScope, attributes: Attributes, seconds: number, errorType: string | undefined) => void;

const DURATION: Instrument = {
  name: 'nocode.function.duration',
  type: 'histogram',
  unit: 's',
  description: 'Duration of calls of a traced function',
  boundaries: [-5, -4, -3, -2, -1, 0, 1]
    .flatMap((power) => [1, 2.5, 5].map((step) => Number(`${step}e${power}`)))
    .concat(100),
};

function cut<T>(value: T): T | string {
  if (typeof value !== 'string' || value.length <= DIMENSION_LENGTH) return value;
  return value.slice(0, DIMENSION_LENGTH).replace(/[\ud800-\udbff]$/, '');
}

export function makeMeter(metrics: Metrics, identity: Attributes, telemetry: Telemetry): Meter {
  const recordDuration = telemetry.recorder(DURATION);
  const values = metrics.values.map((value) => ({ read: value.read, record: telemetry.recorder(value) }));

  return (scope, attributes, seconds, errorType) => {
    const dimensions: Attributes = {};
    for (const key of metrics.dimensions) {
      const value = attributes[key];
      if (value !== undefined) dimensions[key] = Array.isArray(value) ? (value.map(cut) as typeof value) : cut(value);
    }
    const series = { ...dimensions, ...identity };
    if (errorType !== undefined) series['error.type'] = cut(errorType);
    recordDuration(seconds, series);
    for (const { read, record } of values) {
      const amount = read(scope);
      if (amount !== undefined) record(amount, dimensions);
    }
  };
}
