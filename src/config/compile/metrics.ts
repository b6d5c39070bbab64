import { nearest } from '../../base/nearest';
import { toFiniteNumber } from '../../values/convert';
import type { MetricValueConfig, RuleConfig } from '../input';
import { quote, type Site } from '../site';
import type { Attribute, Instrument, Metrics, MetricValue } from '../types';
import type { Context } from './context';
import { readerAt } from './expression';
import { validate } from './validate';

const DURATION_METRIC = 'nocode.function.duration';
const SPLUNK_MOST_DIMENSIONS = 36;
const SPLUNK_LONGEST_KEY = 128;

/** `attributes` are those of the rule that are valid. */
export function compileMetrics(
  rule: RuleConfig,
  attributes: readonly Attribute[],
  site: Site,
  context: Context,
): Metrics | undefined {
  if (rule.metrics === undefined || rule.metrics === false) return undefined;
  const data = rule.metrics === true ? {} : rule.metrics;
  if (!validate('metrics', data, site)) return undefined;

  const written = (rule.attributes ?? []).map((one) => one?.key).filter((key) => typeof key === 'string');
  data.dimensions?.forEach((key, index) => checkDimension(key, written, site.at('dimensions', index)));
  // A dimension goes with its attribute, whose fault has been reported.
  const dimensions = [...new Set(data.dimensions)].filter((key) => attributes.some((one) => one.key === key));
  if (dimensions.length > SPLUNK_MOST_DIMENSIONS) {
    const what = `Splunk refuses a metric with more than ${SPLUNK_MOST_DIMENSIONS} dimensions`;
    site.at('dimensions').note(what, 'Name fewer, if it goes there.');
  }
  const values = (data.values ?? []).flatMap(
    (one, index) => compileValue(one, site.at('values', index), context) ?? [],
  );
  return { dimensions, values };
}

function checkDimension(key: string, attributeKeys: string[], site: Site): void {
  const rename = 'Rename the attribute, if the metric goes there.';
  if (!attributeKeys.includes(key)) {
    const [meant] = nearest(key, attributeKeys);
    const remedy = meant === undefined ? 'Add an attribute with that key.' : `Did you mean ${quote(meant)}?`;
    site.error(`The dimension ${quote(key)} is not the key of one of the rule's attributes`, remedy);
  } else if (key.length > SPLUNK_LONGEST_KEY) {
    site.note(`Splunk refuses a dimension key of more than ${SPLUNK_LONGEST_KEY} characters`, rename);
  } else if (/^(sf)?_/.test(key)) {
    site.note(`Splunk refuses the dimension ${quote(key)}, as it starts with "_" or "sf_"`, rename);
  }
}

function compileValue(data: MetricValueConfig, site: Site, { instruments }: Context): MetricValue | undefined {
  if (!validate('metricValue', data, site)) return undefined;
  const { name, type, unit } = data;
  const instrument: Instrument = { name, type, unit, boundaries: boundariesOf(data, site) };

  const first = instruments.get(name.toLowerCase());
  if (name.toLowerCase() === DURATION_METRIC) {
    site.at('name').error(`${quote(name)} is the name of the built-in metric`, 'Choose another.');
  } else if (first && shapeOf(first) !== shapeOf(instrument)) {
    const what = `An earlier metric is named ${quote(name)} too, with another type, unit or boundaries`;
    site.at('name').error(what, 'Make the two agree, or rename one.');
  }
  const read = readerAt(data.expr, site.at('expr'), toFiniteNumber);
  if (!read || site.failed()) return undefined;
  instruments.set(name.toLowerCase(), first ?? instrument);
  return { ...(first ?? instrument), read };
}

function boundariesOf({ type, boundaries }: MetricValueConfig, parent: Site): readonly number[] | undefined {
  const site = parent.at('boundaries');
  if (boundaries && type !== 'histogram') {
    site.warn(`A ${type} has no boundaries`, 'Remove them, or make it a histogram.');
    return undefined;
  }
  if (boundaries?.some((bound, index) => bound <= (boundaries[index - 1] ?? -Infinity))) {
    site.error('The boundaries are not in rising order', 'Sort them, and give each once.');
  }
  return boundaries;
}

const shapeOf = ({ type, unit, boundaries }: Instrument): string => JSON.stringify([type, unit, boundaries]);
