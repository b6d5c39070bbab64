import { SpanKind } from '@opentelemetry/api';
import type { Redactor } from '../../values/redactor';
import type { FileRuleConfig, StatusConfig } from '../input';
import type { ConfigLocation } from '../location';
import { commandLineSettings } from '../min-duration';
import type { CompileContext, Rule, StatusRule, Target } from '../types';
import { compileAttribute } from './attribute';
import { compileReader } from './expression';
import { compileMetrics } from './metrics';
import { dropBlankKeys, validate } from './validate';

/** The list that a rule is in, and the target of its definition. */
interface RuleOwner {
  readonly inFiles: boolean;
  readonly target: Target;
}

export function compileRule(
  input: string | FileRuleConfig,
  owner: RuleOwner,
  parent: ConfigLocation,
  context: CompileContext,
): Rule | undefined {
  const location = parent.startItem('The rule is left out.');
  const data = typeof input === 'string' ? { methodName: input } : input;
  dropBlankKeys(data, 'spanName', 'attributes', 'name');
  if (!validate('rule', typeof input === 'string' ? input : data, location))
    return disabledFallback(data, owner, location);

  const { redactor } = context;
  const attributeRedactor = (data.metrics && redactor.forMetrics) || redactor;
  const attributes = (data.attributes ?? []).flatMap(
    (attribute, index) => compileAttribute(attribute, location.at('attributes', index), attributeRedactor) ?? [],
  );
  checkFileKeys(data, owner, location);
  const minDurationMs = commandLineSettings.minDurationMs ?? data.minDurationMs ?? 0;
  const rule: Rule = {
    ...disabledRule(data, owner, location),
    enabled: data.enabled ?? true,
    when:
      data.when === undefined ? undefined : compileReader(data.when, location.at('when'), Boolean, { atStart: true }),
    spanName: compileSpanName(data.spanName, location.at('spanName'), redactor),
    spanKind: SpanKind[(data.spanKind ?? 'internal').toUpperCase() as keyof typeof SpanKind],
    attributes,
    endOn: data.endOn ?? 'auto',
    status: (data.status ?? []).flatMap(
      (entry, index) => compileStatus(entry, location.at('status', index), redactor) ?? [],
    ),
    requireParent: data.requireParent ?? false,
    currentSpan: data.currentSpan ?? false,
    maxPerSecond: data.maxPerSecond,
    minDurationMs,
    backOff:
      data.backOff ?? (commandLineSettings.backsOff || minDurationMs > 0 || data.methodName.split('.').includes('**')),
    newTrace: data.newTrace ?? false,
    flush: data.flush ?? false,
    metrics: compileMetrics(data, attributes, location.at('metrics'), context),
  };
  return location.hasError() ? disabledFallback(data, owner, location) : rule;
}

/** A rule that matches its function but traces nothing. It also supplies the defaults of an enabled rule. */
function disabledRule(
  { methodName, name, internal }: FileRuleConfig,
  owner: RuleOwner,
  { place }: ConfigLocation,
): Rule {
  const file = needsFile(owner) ? name?.replaceAll('\\', '/') : undefined;
  return {
    place,
    methodName,
    file,
    internal: file !== undefined && internal === true,
    enabled: false,
    when: undefined,
    spanName: undefined,
    spanKind: SpanKind.INTERNAL,
    attributes: [],
    endOn: 'auto',
    status: [],
    requireParent: false,
    currentSpan: false,
    maxPerSecond: undefined,
    minDurationMs: 0,
    backOff: false,
    newTrace: false,
    flush: false,
    metrics: undefined,
  };
}

/**
 * What remains of an invalid rule. A disabled rule keeps wildcards from tracing its function, and must still do so when
 * it has an error.
 */
function disabledFallback(data: FileRuleConfig | null, owner: RuleOwner, location: ConfigLocation): Rule | undefined {
  if (data?.enabled === undefined || data.enabled === true) return undefined;
  const namesFunction = typeof data.methodName === 'string' && data.methodName !== '';
  return namesFunction && (!needsFile(owner) || typeof data.name === 'string')
    ? disabledRule(data, owner, location)
    : undefined;
}

const needsFile = ({ inFiles, target }: RuleOwner): boolean => inFiles && target.kind !== 'path';

function checkFileKeys(data: FileRuleConfig, owner: RuleOwner, location: ConfigLocation): void {
  if (needsFile(owner) && data.name === undefined) {
    location.error('The key "name" is missing', 'Add the file inside the package, or move the rule to "methods".');
  }
  if (owner.inFiles) return;
  for (const key of ['name', 'internal'].filter((name) => name in data)) {
    location
      .at(key)
      .warn(`"${key}" is a key of the rules in "files" alone`, 'Move the rule there. The key is ignored.');
  }
}

function compileSpanName(text: string | undefined, location: ConfigLocation, redactor: Redactor): Rule['spanName'] {
  if (!text?.includes('${')) return text && redactor.spanName(text);
  // A blank name falls back to the default.
  const toSpanName = (name: unknown): string | undefined => redactor.spanName((name as string).trim()) || undefined;
  return compileReader(text, location, toSpanName, { isTemplate: true, atStart: true });
}

const toStatusCode = (value: unknown): number | undefined => (Number.isInteger(value) ? (value as number) : undefined);

/** An invalid entry drops its whole rule. Skipping it would let a later entry set the wrong status. */
function compileStatus(data: StatusConfig, location: ConfigLocation, redactor: Redactor): StatusRule | undefined {
  if (!validate('status', data, location)) return undefined;
  if ('when' in data) {
    const when = compileReader(data.when, location.at('when'), Boolean);
    return when && { kind: 'when', when, code: data.code, message: data.message && redactor.text(data.message) };
  }
  const [kind, expression] = 'http' in data ? (['http', data.http] as const) : (['grpc', data.grpc] as const);
  for (const key of ['code', 'message'].filter((name) => name in data)) {
    location.at(key).warn(`"${key}" has no effect beside "${kind}"`, 'Remove it, or write an entry with "when".');
  }
  const code = compileReader(expression, location.at(kind), toStatusCode);
  return code && { kind, code };
}
