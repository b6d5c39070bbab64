import { nearest } from '../../base/nearest';
import { toFiniteNumber } from '../../values/convert';
import type { MetricValueConfig, RuleConfig } from '../input';
import { type ConfigLocation, quote } from '../location';
import type { Attribute, CompileContext, Instrument, MetricValue, Metrics } from '../types';
import { compileReader } from './expression';
import { validate } from './validate';

const DURATION_METRIC = 'nocode.function.duration';
const SPLUNK_MAX_DIMENSIONS = 36;
const SPLUNK_MAX_KEY_LENGTH = 128;

/** `attributes` are those of the rule that are valid. */
export function compileMetrics(
  rule: RuleConfig,
  attributes: readonly Attribute[],
  location: ConfigLocation,
  context: CompileContext,
): Metrics | undefined {
  if (rule.metrics === undefined || rule.metrics === false) return undefined;
  const data = rule.metrics === true ? {} : rule.metrics;
  if (!validate('metrics', data, location)) return undefined;

  const attributeKeys = (rule.attributes ?? []).map((entry) => entry?.key).filter((key) => typeof key === 'string');
  data.dimensions?.forEach((key, index) => checkDimension(key, attributeKeys, location.at('dimensions', index)));
  // A dimension is dropped with its invalid attribute, whose error is already reported.
  const dimensions = [...new Set(data.dimensions)].filter((key) => attributes.some((entry) => entry.key === key));
  if (dimensions.length > SPLUNK_MAX_DIMENSIONS) {
    const what = `Splunk refuses a metric with more than ${SPLUNK_MAX_DIMENSIONS} dimensions`;
    location.at('dimensions').note(what, 'Name fewer, if it goes there.');
  }
  const values = (data.values ?? []).flatMap(
    (entry, index) => compileMetricValue(entry, location.at('values', index), context) ?? [],
  );
  return { dimensions, values };
}

function checkDimension(key: string, attributeKeys: string[], location: ConfigLocation): void {
  const rename = 'Rename the attribute, if the metric goes there.';
  if (!attributeKeys.includes(key)) {
    const [suggestion] = nearest(key, attributeKeys);
    const remedy = suggestion === undefined ? 'Add an attribute with that key.' : `Did you mean ${quote(suggestion)}?`;
    location.error(`The dimension ${quote(key)} is not the key of one of the rule's attributes`, remedy);
  } else if (key.length > SPLUNK_MAX_KEY_LENGTH) {
    location.note(`Splunk refuses a dimension key of more than ${SPLUNK_MAX_KEY_LENGTH} characters`, rename);
  } else if (/^(sf)?_/.test(key)) {
    location.note(`Splunk refuses the dimension ${quote(key)}, as it starts with "_" or "sf_"`, rename);
  }
}

function compileMetricValue(
  data: MetricValueConfig,
  location: ConfigLocation,
  { instruments }: CompileContext,
): MetricValue | undefined {
  if (!validate('metricValue', data, location)) return undefined;
  const { name, type, unit } = data;
  const instrument: Instrument = { name, type, unit, boundaries: compileBoundaries(data, location) };

  const existing = instruments.get(name.toLowerCase());
  if (name.toLowerCase() === DURATION_METRIC) {
    location.at('name').error(`${quote(name)} is the name of the built-in metric`, 'Choose another.');
  } else if (existing && instrumentSignature(existing) !== instrumentSignature(instrument)) {
    const what = `An earlier metric is named ${quote(name)} too, with another type, unit or boundaries`;
    location.at('name').error(what, 'Make the two agree, or rename one.');
  }
  const read = compileReader(data.expr, location.at('expr'), toFiniteNumber);
  if (!read || location.hasError()) return undefined;
  instruments.set(name.toLowerCase(), existing ?? instrument);
  return { ...(existing ?? instrument), read };
}

function compileBoundaries(
  { type, boundaries }: MetricValueConfig,
  parent: ConfigLocation,
): readonly number[] | undefined {
  const location = parent.at('boundaries');
  if (boundaries && type !== 'histogram') {
    location.warn(`A ${type} has no boundaries`, 'Remove them, or make it a histogram.');
    return undefined;
  }
  if (boundaries?.some((bound, index) => bound <= (boundaries[index - 1] ?? -Infinity))) {
    location.error('The boundaries are not in rising order', 'Sort them, and give each once.');
  }
  return boundaries;
}

const instrumentSignature = ({ type, unit, boundaries }: Instrument): string =>
  JSON.stringify([type, unit, boundaries]);
