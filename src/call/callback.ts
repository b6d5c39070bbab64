import { type AnyFunction, type Call, end } from './call';
import { disguise } from './disguise';

/** The call's arguments, with a last function that ends the call. With no function among them, `call.args` itself. */
export function withCallback(call: Call): readonly unknown[] {
  const index = call.args.findLastIndex((arg) => typeof arg === 'function');
  if (index < 0) return call.args;

  const callback = call.args[index] as AnyFunction;
  const ending = new Proxy(callback, {
    apply(_, self: unknown, args: unknown[]): unknown {
      const [error, result] = args;
      end(call, Boolean(error), error || result);
      const { parent, plan } = call;
      return parent ? plan.telemetry.runIn(parent, callback, self, args) : Reflect.apply(callback, self, args);
    },
  });
  disguise(ending, callback);
  return call.args.with(index, ending);
}
