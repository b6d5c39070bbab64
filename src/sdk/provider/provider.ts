import { SpanKind, type Context, type Span, type SpanOptions, type TextMapPropagator } from '@opentelemetry/api';
import { monotonicTime } from '../../base/clock';
import { untraced } from '../../base/own-work';
import { isLambda } from '../../base/process-wide';
import { hasEventLoopRunOut } from '../../platform/exit';
import type { SpanOrigin, Telemetry } from '../../trace/telemetry';
import type { Redactor } from '../../values/redactor';
import type { Environment } from '../export/env';
import { type ExportClient, type SpanTemplate, OWN_SCOPE } from '../export/records';
import { countAttributes } from './attributes';
import { isSuppressed, spanIn } from './context';
import { endOpenSpans, trackLeaf } from './open-spans';
import { readSettings, type Settings } from './settings';
import { cleanName, OwnSpan, type SpanSink } from './span';
import { startSpan, SUPPRESSED_SPAN } from './start-span';

export type SpanStarter = (name: string, options: SpanOptions | undefined, parent: Context) => Span;

/** Our SDK, on the app's thread. */
export interface Provider {
  readonly startTracedCall: Telemetry['startSpan'];
  /** For spans made through the API. Those that are not `endedAtExit` are ended then only if they have had a child. */
  starterFor(scope: SpanTemplate['scope'], endedAtExit: boolean): SpanStarter;
  readonly propagator: TextMapPropagator;
  endOpenSpans(): void;
  /** Sends the finished spans and the metrics. It never rejects. */
  forceFlush(): Promise<void>;
}

const BARE_TEMPLATE: SpanTemplate = { scope: OWN_SCOPE, attributes: {} };

/** `onSpan` is called before each span starts, and `readEnv` before the first. */
export function createProvider(
  exportClient: ExportClient,
  redactor: () => Redactor,
  readEnv: () => Environment,
  onSpan: () => void,
): Provider {
  let sink: (SpanSink & Settings) | undefined;
  // Not before they are needed: values that we do not know may be meant for an SDK that the app is about to start.
  const getSink = (): SpanSink & Settings =>
    (sink ??= untraced(() => ({ ...readSettings(readEnv()), redactor, send: exportClient.send })));

  // A traced call flushes by itself, under any SDK. This serves the spans that are made through the API.
  function sendAndFlushRoot(span: Parameters<SpanSink['send']>[0]): void {
    exportClient.send(span);
    if (!isExiting && (span.parentId === undefined || span.extras?.parentIsRemote)) exportClient.flushSync();
  }
  let isExiting = false;
  let apiSink: typeof sink;
  const getApiSink = (): SpanSink & Settings =>
    (apiSink ??= isLambda() ? { ...getSink(), send: sendAndFlushRoot } : getSink());

  const templates = new WeakMap<SpanOrigin, SpanTemplate & { size: number }>();
  function addTemplate(origin: SpanOrigin): SpanTemplate & { size: number } {
    const template = { scope: OWN_SCOPE, attributes: origin.attributes, size: countAttributes(origin.attributes) };
    templates.set(origin, template);
    return template;
  }

  return {
    startTracedCall(origin, name, attributes = {}, parent, startTime) {
      if (isSuppressed(parent)) return SUPPRESSED_SPAN;
      onSpan();
      const current = sink ?? getSink();
      const template = templates.get(origin) ?? addTemplate(origin);
      const fits = template.size + countAttributes(attributes) <= current.limits.attributes;
      const span = fits
        ? startSpan(current, template, name, origin.kind, attributes, spanIn(parent), startTime)
        : startSpan(current, BARE_TEMPLATE, name, origin.kind, {}, spanIn(parent), startTime);
      if (!fits) span.setAttributes({ ...origin.attributes, ...attributes });
      if (span instanceof OwnSpan) trackLeaf(span);
      return span;
    },

    starterFor(scope, endedAtExit) {
      const template = { scope, attributes: {} };
      return (name, options, parent) => {
        if (isSuppressed(parent)) return SUPPRESSED_SPAN;
        onSpan();
        const { kind, root, startTime, attributes, links } = options ?? {};
        const validKind = typeof kind === 'number' && kind in SpanKind ? kind : SpanKind.INTERNAL;
        const parentSpan = root ? undefined : spanIn(parent);
        const span = startSpan(
          getApiSink(),
          template,
          cleanName(name, redactor()),
          validKind,
          {},
          parentSpan,
          startTime,
        );
        if (!(span instanceof OwnSpan)) return span;
        if (endedAtExit) trackLeaf(span);
        return span.setAttributes(attributes).addLinks(links);
      };
    },

    propagator: {
      inject: (context, carrier, setter) => getSink().propagator().inject(context, carrier, setter),
      extract: (context, carrier, getter) => getSink().propagator().extract(context, carrier, getter),
      fields: () => getSink().propagator().fields(),
    },

    endOpenSpans() {
      isExiting = true;
      endOpenSpans(monotonicTime());
    },
    // A timer that is set in `beforeExit` would bring that event again, and so without end.
    forceFlush: async () => (hasEventLoopRunOut() ? exportClient.flushSync() : exportClient.flush()),
  };
}
