import type { Attributes } from '@opentelemetry/api';
import { isLambda } from '../base/process-wide';
import { rateLimit } from '../base/rate-limit';
import { reasonOf, warn } from '../base/warn';
import type { Attribute, Rule } from '../config/types';
import type { Redactor } from '../values/redactor';
import type { BackOff } from './back-off';
import { redactAll } from './failure';
import { type Meter, makeMeter } from './meter';
import type { Session } from './session';
import type { SpanOrigin, Telemetry } from './telemetry';

/** A rule that names a function. */
export interface RuleMatch {
  readonly rule: Rule;
  readonly session: Session;
  /** The function's name as the rule has it, wildcards filled in. */
  readonly name: string;
  /** Where the rule names an inherited method: the objects through which it does. It serves only calls on those. */
  readonly receivers: WeakSet<object> | undefined;
}

export interface CodeLocation {
  readonly file: string | undefined;
  readonly line: number | undefined;
  /** The package's name, or the file's path from the working directory. */
  readonly module: string;
}

/** All that can be decided about the calls of one function under one rule before any is made. */
export interface Plan {
  readonly rule: Rule;
  readonly receivers: WeakSet<object> | undefined;
  /** The objects on which a disabled rule keeps this wildcard off an inherited method. */
  readonly exemptReceivers: ReadonlyArray<WeakSet<object>>;
  readonly telemetry: Telemetry;
  readonly redactor: Redactor;
  readonly origin: SpanOrigin;
  /** The span's name, unless the rule computes one. */
  readonly name: string;
  readonly startAttributes: readonly Attribute[];
  readonly endAttributes: readonly Attribute[];
  /** Whether a call that does not throw has more to record at its end than the time. */
  readonly readsEnd: boolean;
  readonly rateLimiter: (() => boolean) | undefined;
  readonly backOff: BackOff | undefined;
  /** Whether the call reads the clock itself, beside its span. */
  readonly isTimed: boolean;
  /** Whether a call that outlives its trace by far starts a new one. */
  readonly leavesOldTraces: boolean;
  /** Whether a span without a parent in this process is sent before its caller goes on. */
  readonly flushesRoots: boolean;
  /** Whether the next call may return a promise, as far as earlier calls tell. */
  expectsPromise: boolean;
  hasReturnedPromise: boolean;
  readonly meter: Meter | undefined;
  /** Reports a failure of ours under this rule, the first time only. */
  readonly reportFault: (error: unknown) => void;
}

const faulted = new WeakSet<Rule>();

export function makePlan(
  { rule, session, name, receivers }: RuleMatch,
  location: CodeLocation,
  { exemptReceivers, backOff }: Pick<Plan, 'exemptReceivers' | 'backOff'>,
): Plan {
  const { telemetry, config } = session;
  const { redactor } = config;
  const redacted = (attributes: Attributes, by = redactor): Attributes => redactAll(attributes, by);
  const identity = { 'code.function.name': name.replace('.prototype.', '.') };
  const endAttributes = rule.attributes.filter(({ atEnd }) => atEnd);
  const leavesOldTraces = rule.methodName.includes('**');

  return {
    rule,
    receivers,
    exemptReceivers,
    telemetry,
    redactor,
    origin: {
      kind: rule.spanKind,
      attributes: redacted({ ...identity, 'code.file.path': location.file, 'code.line.number': location.line }),
    },
    name: typeof rule.spanName === 'string' ? rule.spanName : redactor.spanName(name),
    startAttributes: rule.attributes.filter(({ atEnd }) => !atEnd),
    endAttributes,
    readsEnd: endAttributes.length > 0 || rule.status.length > 0 || rule.metrics !== undefined,
    backOff,
    isTimed: leavesOldTraces || backOff !== undefined || rule.minDurationMs > 0 || rule.metrics !== undefined,
    leavesOldTraces,
    flushesRoots: isLambda(),
    expectsPromise: true,
    hasReturnedPromise: false,
    rateLimiter: rule.maxPerSecond === undefined ? undefined : rateLimit(rule.maxPerSecond, 1000).take,
    meter:
      rule.metrics &&
      makeMeter(
        rule.metrics,
        redacted({ ...identity, 'nocode.module': location.module }, redactor.forMetrics),
        telemetry,
      ),
    reportFault(error) {
      if (faulted.has(rule)) return;
      faulted.add(rule);
      warn(
        `a call of "${name}" was not recorded in full (${config.label}, ${rule.place}): ${reasonOf(error)}. ` +
          "The call itself ran as usual. Check the processors of the app's SDK, if it has one.",
      );
    },
  };
}

/** A stack overflow is no fault of ours, and the app meets it by itself. Never throws. */
export function reportFault(plan: Plan | undefined, error: unknown): void {
  try {
    if (reasonOf(error) === 'Maximum call stack size exceeded') return;
    if (plan) return plan.reportFault(error);
    warn(
      `a function runs untraced, because its rules could not be applied: ${reasonOf(error)}. This is a bug in otel-nocode.`,
    );
  } catch {
    // The stack has no room even for this.
  }
}
