import type { Meter } from '@opentelemetry/api';
import type { Recorder } from '../../trace/telemetry';
import type { Instrument } from '../../config/types';

/** Makes the instrument on `meter`, the app's or our own, and gives the function that records on it. */
export function meterRecorder(meter: Meter, { name, type, unit, description, boundaries }: Instrument): Recorder {
  const options = { unit, description, advice: boundaries ? { explicitBucketBoundaries: [...boundaries] } : {} };
  if (type === 'counter') {
    const counter = meter.createCounter(name, options);
    return (value, attributes) => counter.add(value, attributes);
  }
  const instrument = type === 'gauge' ? meter.createGauge(name, options) : meter.createHistogram(name, options);
  return (value, attributes) => instrument.record(value, attributes);
}
