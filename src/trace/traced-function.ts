import { ownWork } from '../base/own-work';
import { isObject } from '../values/objects';
import { BackOff } from './back-off';
import { keepSlowCallsAtExit } from './deferred-span';
import { type CodeLocation, type Plan, type RuleMatch, makePlan, reportFault } from './plan';
import { type FunctionKind, RunningCall } from './running-call';
import { configVersion } from './session';

const { getPrototypeOf } = Reflect;

/** Whether `self` is one of `receivers`, or inherits from one. A call without `this` may be on any. */
function isCallOn(receivers: WeakSet<object>, self: unknown): boolean {
  for (let object = self; isObject(object); object = getPrototypeOf(object)) if (receivers.has(object)) return true;
  return self === undefined;
}

function serves({ receivers, exemptReceivers, backOff }: Plan, self: unknown): boolean {
  if (backOff?.isResting || (receivers !== undefined && !isCallOn(receivers, self))) return false;
  return exemptReceivers.length === 0 || !exemptReceivers.some((exempt) => isCallOn(exempt, self));
}

export interface TracedFunctionOptions {
  readonly kind: FunctionKind;
  readonly location: CodeLocation;
  /** The rules in force that name the function, in the order of the config. */
  readonly matches: () => readonly RuleMatch[];
  /** Switches the function's probe. One that is off costs the app a comparison with `null`. */
  readonly setProbe?: ((probe: TracedFunction | null) => void) | undefined;
  /** Called when the function starts to rest under the rule of `match`. */
  readonly onRest: (match: RuleMatch) => void;
}

/** One function of the app. All closures that one piece of source makes share it. */
export class TracedFunction {
  readonly kind: FunctionKind;
  readonly location: CodeLocation;
  /** Set by a wrapper around a probed function, which has dealt with the call already. */
  skipsNextCall = false;
  /** The rules that may serve a call, best first, as of `version`. */
  private plans: readonly Plan[] = [];
  private version = -1;

  constructor(private readonly options: TracedFunctionOptions) {
    this.kind = options.kind;
    this.location = options.location;
  }

  /** Call this when the function's rules may have changed. Their plans are made at its next call. */
  invalidate(matches?: readonly RuleMatch[]): void {
    const { setProbe } = this.options;
    this.version = -1;
    setProbe?.((matches ?? this.options.matches()).some(({ rule }) => rule.enabled) ? this : null);
  }

  private makePlans(): void {
    const matches = this.options.matches();
    const named = matches.filter(({ rule }) => !rule.methodName.includes('*'));
    const disabled = named.filter(({ rule }) => !rule.enabled);
    const exempt = disabled.flatMap(({ receivers }) => receivers ?? []);
    const wildcards = exempt.length === disabled.length ? matches.filter((match) => !named.includes(match)) : [];
    this.plans = [...named, ...wildcards]
      .filter(({ rule }) => rule.enabled)
      .map((match) => this.planFor(match, named.includes(match) ? undefined : exempt));
    this.updateProbe();
    // Last, so that a first call on a full stack does not leave the function idle for good.
    this.version = configVersion.current;
  }

  /** Only a wildcard has `exemptReceivers`. */
  private planFor(match: RuleMatch, exemptReceivers: Plan['exemptReceivers'] | undefined): Plan {
    const { rule, session } = match;
    if (rule.minDurationMs > 0) keepSlowCallsAtExit(session.telemetry);
    const onChange = (isResting: boolean): void => {
      if (isResting) this.options.onRest(match);
      if (this.version === configVersion.current) this.updateProbe();
    };
    const mayRest = exemptReceivers !== undefined && rule.backOff && rule.metrics === undefined;
    return makePlan(match, this.location, {
      exemptReceivers: exemptReceivers ?? [],
      backOff: mayRest ? new BackOff(onChange) : undefined,
    });
  }

  private updateProbe(): void {
    this.options.setProbe?.(this.plans.some(({ backOff }) => !backOff?.isResting) ? this : null);
  }

  /** Chooses the rule that serves a call, if one does. The call has not started yet. */
  prepare(self: unknown, args: readonly unknown[]): RunningCall | undefined {
    if (this.skipsNextCall) return void (this.skipsNextCall = false);
    if (ownWork.depth > 0 || (this.plans.length === 0 && this.version === configVersion.current)) return undefined;
    ownWork.depth++;
    try {
      if (this.version !== configVersion.current) this.makePlans();
      const { plans } = this;
      for (let index = 0; index < plans.length; index++) {
        const plan = plans[index] as Plan;
        const call = serves(plan, self) ? new RunningCall(plan, self, args, this.kind) : undefined;
        if (call?.readArguments()) return call;
      }
    } catch (error) {
      reportFault(this.version === configVersion.current ? this.plans[0] : undefined, error);
    } finally {
      ownWork.depth--;
    }
    return undefined;
  }

  start(self: unknown, args: readonly unknown[]): RunningCall | undefined {
    const call = this.prepare(self, args);
    call?.begin();
    return call;
  }

  // Probes call the next three. They spread their arguments, so that V8 need not allocate them while a probe is off.

  enter(self: unknown, ...args: unknown[]): RunningCall | undefined {
    // A sloppy function that is called without `this` gets the global object.
    return this.start(self === globalThis ? undefined : self, args);
  }

  /** An arrow function cannot tell a missing argument from `undefined`. */
  enterArrow(self: unknown, ...args: unknown[]): RunningCall | undefined {
    while (args.length > 0 && args[args.length - 1] === undefined) args.pop();
    return this.start(self, args);
  }

  enterGenerator(self: unknown, ...args: unknown[]): RunningCall | undefined {
    return this.prepare(self === globalThis ? undefined : self, args)?.beforeFirstStep();
  }
}
