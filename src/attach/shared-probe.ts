// Lets one probe serve the process's own rules and those of `attach`. Each side traces the call as if it were alone.
import type { RunningCall } from '../trace/running-call';
import type { TracedFunction } from '../trace/traced-function';

/** What the code of a probe uses of a call. */
type ProbeCall = Pick<
  RunningCall,
  | 'argument'
  | 'callback'
  | 'exit'
  | 'exitAsync'
  | 'fail'
  | 'pause'
  | 'replaceCallbackIn'
  | 'resume'
  | 'resumeAfterAwait'
  | 'suspend'
  | 'toPromise'
>;

/** `outer` has started first, so it is entered first and left last. */
function both(outer: ProbeCall, inner: ProbeCall): ProbeCall {
  return {
    callback: inner.callback ?? outer.callback,
    argument: (index, value) => inner.argument(index, outer.argument(index, value)),
    replaceCallbackIn: (list, offset) => (outer.replaceCallbackIn(list, offset), inner.replaceCallbackIn(list, offset)),
    resume: () => (outer.resume(), inner.resume()),
    resumeAfterAwait: () => (outer.resumeAfterAwait(), inner.resumeAfterAwait()),
    pause: () => (inner.pause(), outer.pause()),
    suspend: (value, yields) => outer.suspend(inner.suspend(value, yields), yields),
    toPromise: (value) => outer.toPromise(value),
    fail: (error) => (inner.fail(error), outer.fail(error)),
    exit: (result, instance) => (inner.exit(result, instance), outer.exit(result, instance)),
    exitAsync(result) {
      let adapter: object | undefined;
      try {
        adapter = inner.exitAsync(result);
      } catch (error) {
        outer.fail(error);
        outer.exit(undefined);
        throw error;
      }
      return outer.exitAsync(adapter ?? result) ?? adapter;
    },
  };
}

export function sharedProbe(own: TracedFunction, attached: TracedFunction): TracedFunction {
  const entering =
    (method: 'enter' | 'enterArrow' | 'enterGenerator') =>
    (self: unknown, ...args: unknown[]): ProbeCall | undefined => {
      const outer = own[method](self, ...args);
      if (outer?.callback) outer.replaceCallbackIn(args, 0);
      const inner = attached[method](self, ...args);
      return outer && inner ? both(outer, inner) : (outer ?? inner);
    };
  const probe = {
    enter: entering('enter'),
    enterArrow: entering('enterArrow'),
    enterGenerator: entering('enterGenerator'),
  };
  return probe as TracedFunction;
}
