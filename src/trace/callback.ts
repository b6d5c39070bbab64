import { type AnyFunction, type Call, end, needsOutcome } from './call';
import { disguise } from './disguise';

const { apply } = Reflect;

/** The place of the call's last function argument, or -1. */
export const callbackIndex = ({ args }: Call): number => args.findLastIndex((arg) => typeof arg === 'function');

/** The call's arguments, with a last function that ends the call. Where none is to do so, `call.args` itself. */
export function withCallback(call: Call): readonly unknown[] {
  const index = callbackIndex(call);
  if (index < 0 || (call.context === undefined && !needsOutcome(call))) return call.args;

  const callback = call.args[index] as AnyFunction;
  const ending = new Proxy(callback, {
    apply(_, self: unknown, args: unknown[]): unknown {
      const [error, result] = args;
      end(call, Boolean(error), error || result);
      const { parent, plan } = call;
      return parent ? plan.telemetry.runIn(parent, callback, self, args) : apply(callback, self, args);
    },
  });
  disguise(ending, callback);
  return call.args.with(index, ending);
}
