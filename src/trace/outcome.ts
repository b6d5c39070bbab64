import { type Attributes, type Span, SpanKind, SpanStatusCode } from '@opentelemetry/api';
import type { StatusRule } from '../config/types';
import type { Redactor } from '../values/redactor';
import type { CallScope } from '../values/readers';
import { UNKNOWN_TYPE, errorTypeOf, factsOf } from './error-facts';
import { ROOT_CAUSE, recordFailure } from './failure';
import type { Plan } from './plan';

/** How a call ended, after the rule's `status` entries are applied. */
export interface Outcome {
  readonly code: SpanStatusCode;
  readonly message?: string | undefined;
  /** Set exactly if the call failed. */
  readonly errorType?: string | undefined;
  /** What the call threw, unless that was expected. */
  readonly thrown?: { readonly value: unknown } | undefined;
  readonly attributes?: Attributes | undefined;
}

const CODES = { error: SpanStatusCode.ERROR, ok: SpanStatusCode.OK, unset: SpanStatusCode.UNSET };
const GRPC_SERVER_FAULTS = [2, 4, 12, 13, 14, 15];

const PROTOCOLS = {
  http: {
    key: 'http.response.status_code',
    fails: (code: number, kind: SpanKind) => code >= 500 || (code >= 400 && kind === SpanKind.CLIENT),
  },
  grpc: {
    key: 'rpc.grpc.status_code',
    fails: (code: number, kind: SpanKind) =>
      kind === SpanKind.SERVER ? GRPC_SERVER_FAULTS.includes(code) : code !== 0,
  },
};

function apply(entry: StatusRule, scope: CallScope, threw: boolean, kind: SpanKind): Outcome | undefined {
  if (entry.kind === 'when') return entry.when(scope) ? { code: CODES[entry.code], message: entry.message } : undefined;
  const code = entry.code(scope);
  if (code === undefined) return undefined;
  const { key, fails } = PROTOCOLS[entry.kind];
  const attributes = { [key]: code };
  return threw || fails(code, kind)
    ? { code: SpanStatusCode.ERROR, errorType: String(code), attributes }
    : { code: SpanStatusCode.UNSET, attributes };
}

export function resolveStatus({ rule, redactor }: Plan, scope: CallScope, threw: boolean): Outcome | undefined {
  let outcome: Outcome | undefined;
  for (const entry of rule.status) outcome ??= apply(entry, scope, threw, rule.spanKind);
  if (outcome !== undefined && outcome.code !== SpanStatusCode.ERROR) return outcome;
  if (!threw) return outcome && { errorType: UNKNOWN_TYPE, ...outcome };
  const errorType = String((redactor.forMetrics ?? redactor).attribute('error.type', errorTypeOf(scope.error)));
  return { ...outcome, code: SpanStatusCode.ERROR, errorType, thrown: { value: scope.error } };
}

export function recordOutcome(span: Span, outcome: Outcome, redactor: Redactor): void {
  const { code, message, errorType, thrown, attributes } = outcome;
  if (attributes) span.setAttributes(attributes);
  if (thrown) return recordFailure(span, thrown.value, factsOf(thrown.value), redactor, { message });
  if (errorType !== undefined) span.setAttributes({ 'error.type': errorType, [ROOT_CAUSE]: true });
  if (code !== SpanStatusCode.UNSET) span.setStatus(code === SpanStatusCode.ERROR ? { code, message } : { code });
}
