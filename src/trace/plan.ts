import type { Attributes } from '@opentelemetry/api';
import { rateLimit } from '../base/rate-limit';
import { reasonOf, warn } from '../base/warn';
import type { Attribute, Rule } from '../config/types';
import type { Redactor } from '../values/redactor';
import { redactAll } from './failure';
import { type Meter, makeMeter } from './meter';
import type { Choice, Place } from './site';
import type { SpanOrigin, Telemetry } from './telemetry';

/** All that can be decided about the calls of one function under one rule before any is made. */
export interface Plan {
  readonly rule: Rule;
  readonly heir: object | undefined;
  readonly telemetry: Telemetry;
  readonly redactor: Redactor;
  readonly origin: SpanOrigin;
  /** The span's name, unless the rule computes one. */
  readonly name: string;
  readonly startAttributes: readonly Attribute[];
  readonly endAttributes: readonly Attribute[];
  /** Whether a call that does not throw has more to record at its end than the time. */
  readonly readsEnd: boolean;
  readonly admits: (() => boolean) | undefined;
  readonly meter: Meter | undefined;
  /** Reports a failure of ours under this rule, the first time only. */
  readonly fault: (error: unknown) => void;
}

const faulted = new WeakSet<Rule>();

export function makePlan({ rule, session, name, heir }: Choice, place: Place): Plan {
  const { telemetry, config } = session;
  const { redactor } = config;
  const redacted = (attributes: Attributes): Attributes => redactAll(attributes, redactor);
  const identity = { 'code.function.name': name.replace('.prototype.', '.') };
  const endAttributes = rule.attributes.filter(({ atEnd }) => atEnd);

  return {
    rule,
    heir,
    telemetry,
    redactor,
    origin: {
      kind: rule.spanKind,
      attributes: redacted({ ...identity, 'code.file.path': place.file, 'code.line.number': place.line }),
    },
    name: typeof rule.spanName === 'string' ? rule.spanName : redactor.spanName(name),
    startAttributes: rule.attributes.filter(({ atEnd }) => !atEnd),
    endAttributes,
    readsEnd: endAttributes.length > 0 || rule.status.length > 0 || rule.metrics !== undefined,
    admits: rule.maxPerSecond === undefined ? undefined : rateLimit(rule.maxPerSecond, 1000).take,
    meter: rule.metrics && makeMeter(rule.metrics, redacted({ ...identity, 'nocode.module': place.module }), telemetry),
    fault(error) {
      if (faulted.has(rule)) return;
      faulted.add(rule);
      warn(
        `a call of "${name}" was not recorded in full (${config.label}, ${rule.place}): ${reasonOf(error)}. ` +
          "The call itself ran as usual. Check the processors of the app's SDK if it has one, or else report this.",
      );
    },
  };
}
