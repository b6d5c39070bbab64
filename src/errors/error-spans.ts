// Errors outside traced functions, as spans of zero duration.
import { SpanKind, trace } from '@opentelemetry/api';
import { wallTime } from '../base/clock';
import { untraced } from '../base/own-work';
import { isLambda } from '../base/process-wide';
import { type RateLimit, rateLimit } from '../base/rate-limit';
import { reasonOf, warn } from '../base/warn';
import { type ErrorFacts, factsOf } from '../trace/error-facts';
import { recordFailure, redactAll } from '../trace/failure';
import type { Session } from '../trace/session';
import type { SpanOrigin } from '../trace/telemetry';
import { contextAttributes } from '../values/object-attributes';
import { type Report, applyOnError } from './on-error';

export type ErrorSpanName = 'uncaughtException' | 'unhandledRejection' | 'console.error' | 'reportError';

const MAX_SPANS = 100;
const WINDOW_SECONDS = 30;
const ORIGIN: SpanOrigin = { kind: SpanKind.INTERNAL, attributes: { component: 'error', error: true } };

const limits = new Map<ErrorSpanName, RateLimit>();
const lost = new Set<ErrorSpanName>();
let isRecording = false;

export const reportOf = (error: unknown, context?: unknown): Report => ({ error, facts: factsOf(error), context });

function writeSpan({ config, telemetry }: Session, name: ErrorSpanName, { error, facts, context }: Report): void {
  const { redactor } = config;
  const attributes = { ...contextAttributes(context, redactor), ...redactAll(browserAttributes(facts), redactor) };
  const time = wallTime();
  const parent = telemetry.activeContext();
  const span = telemetry.startSpan(ORIGIN, name, attributes, parent, time);
  try {
    if (span.isRecording()) recordFailure(span, error, facts, redactor, { time });
  } finally {
    span.end(time);
    if (isLambda() && !trace.getSpan(parent)?.isRecording()) void telemetry.flush(true);
  }
}

function browserAttributes({ message, type, stack }: ErrorFacts): Record<string, string | undefined> {
  return { 'error.message': message, 'error.object': type, 'error.stack': stack };
}

function record(session: Session, name: ErrorSpanName, makeReport: () => Report): void {
  const limit = limits.get(name) ?? rateLimit(MAX_SPANS, WINDOW_SECONDS * 1000);
  limits.set(name, limit);
  const raw = makeReport();
  if (session.config.errors.ignore.some((pattern) => raw.facts.message.search(pattern) >= 0)) return;
  if (!limit.hasRoom()) {
    return warn(
      `more than ${MAX_SPANS} "${name}" errors came within ${WINDOW_SECONDS} seconds, and the rest make no span. ` +
        'List the noisy messages in errors.ignore.',
    );
  }
  const report = applyOnError(session, raw);
  if (report && limit.take()) writeSpan(session, name, report);
}

function warnOfLoss(name: ErrorSpanName, error: unknown): void {
  if (lost.has(name)) return;
  lost.add(name);
  warn(
    `the span for a "${name}" error was lost: ${reasonOf(error)}. The app is not affected. ` +
      "Check the processors of the app's SDK, if it has one.",
  );
}

/** Never throws. An error that is reported while another is being recorded, as by `onError`, makes no span. */
export function recordError(session: Session, name: ErrorSpanName, makeReport: () => Report): void {
  if (isRecording) return;
  isRecording = true;
  try {
    untraced(() => record(session, name, makeReport));
  } catch (error) {
    warnOfLoss(name, error);
  } finally {
    isRecording = false;
  }
}
