// An SDK and a context of the agent's own, so that its spans and those of the process never meet.
import { type Context, ROOT_CONTEXT } from '@opentelemetry/api';
import type { FinishedSpan } from '../sdk/export/records';
import { contextWith } from '../sdk/provider/context';
import { createStorage } from '../sdk/provider/context-manager';
import { clockOffsetAt } from '../sdk/provider/epoch-time';
import { createProvider } from '../sdk/provider/provider';
import { CALL_KEY, type Telemetry } from '../trace/telemetry';
import type { Redactor } from '../values/redactor';
import { tracing } from './tracing';

export interface AgentTelemetry extends Telemetry {
  /** Ends the spans that are open as unfinished. Calls that are still under way leave no trace after this. */
  close(): void;
}

const ignore = (): void => {};

/** Our contexts know a call under the key of the agent's own copy of the tracing code. */
function withCallKey(context: Context, call: unknown): Context {
  return tracing.CALL_KEY === CALL_KEY ? context : context.setValue(tracing.CALL_KEY, call);
}

const plainData = (span: FinishedSpan): FinishedSpan => {
  const { template, name, kind, traceId, spanId, parentId, traceFlags, startedAt, duration, attributes, extras } = span;
  return { template, name, kind, traceId, spanId, parentId, traceFlags, startedAt, duration, attributes, extras };
};

export function createTelemetry(redactor: Redactor, onSpan: (span: FinishedSpan) => void): AgentTelemetry {
  const storage = createStorage<Context>();
  let isOpen = true;
  const send = (span: FinishedSpan): void => void (isOpen && onSpan(plainData(span)));
  // No variable is read: the process's sampler and limits are meant for its own spans.
  const provider = createProvider(
    { send, recorder: () => ignore, flush: async () => {}, flushSync: ignore },
    () => redactor,
    () => ({}),
    ignore,
  );
  const activeContext = (): Context => storage.getStore() ?? ROOT_CONTEXT;

  function enter(context: Context): Context {
    const before = activeContext();
    // Node keeps the store on a timer or a socket, where an object of ours would keep the whole agent in memory.
    if (isOpen) storage.enterWith(context === ROOT_CONTEXT ? undefined : context);
    return before;
  }

  return {
    activeContext,
    enter,
    leave: (token) => void enter(token as Context),
    contextWith: (parent, span, call) => withCallKey(contextWith(parent, span, call), call),
    epochTime: (monotonic) => clockOffsetAt(monotonic) + monotonic,
    startSpan(origin, name, attributes, parent, startTime, link) {
      const span = provider.startTracedCall(origin, name, attributes, parent, startTime);
      return link ? span.addLink({ context: link }) : span;
    },
    recorder: () => ignore,
    flush: async () => {},
    close() {
      tracing.keepSlowCalls(this);
      provider.endOpenSpans();
      isOpen = false;
      storage.disable();
    },
  };
}
