import { SpanKind } from '@opentelemetry/api';
import type { Redactor } from '../../values/redactor';
import type { FileRuleConfig } from '../input';
import type { Site } from '../site';
import type { Rule, Target } from '../types';
import { compileAttribute } from './attribute';
import type { Context } from './context';
import { readerAt } from './expression';
import { compileMetrics } from './metrics';
import { dropBlanks } from './spellings';
import { compileStatus } from './status';
import { validate } from './validate';

/** Where a rule stands: in which list, and for what code. */
interface Position {
  readonly inFiles: boolean;
  readonly target: Target;
}

export function compileRule(
  written: string | FileRuleConfig,
  position: Position,
  parent: Site,
  context: Context,
): Rule | undefined {
  const site = parent.item('The rule is left out.');
  const data = typeof written === 'string' ? { methodName: written } : written;
  dropBlanks(data, 'spanName', 'attributes', 'name');
  if (!validate('rule', typeof written === 'string' ? written : data, site)) return idleRemains(data, position, site);

  const { redactor } = context;
  const attributes = (data.attributes ?? []).flatMap(
    (attribute, index) => compileAttribute(attribute, site.at('attributes', index), redactor) ?? [],
  );
  checkFileKeys(data, position, site);
  const rule: Rule = {
    ...plainRule(data, position, site),
    enabled: data.enabled ?? true,
    when: data.when === undefined ? undefined : readerAt(data.when, site.at('when'), Boolean, { atStart: true }),
    spanName: spanNameOf(data.spanName, site.at('spanName'), redactor),
    spanKind: SpanKind[(data.spanKind ?? 'internal').toUpperCase() as keyof typeof SpanKind],
    attributes,
    endOn: data.endOn ?? 'auto',
    status: (data.status ?? []).flatMap(
      (entry, index) => compileStatus(entry, site.at('status', index), redactor) ?? [],
    ),
    requireParent: data.requireParent ?? false,
    currentSpan: data.currentSpan ?? false,
    maxPerSecond: data.maxPerSecond,
    metrics: compileMetrics(data, attributes, site.at('metrics'), context),
  };
  return site.failed() ? idleRemains(data, position, site) : rule;
}

/** A rule that names its function, and does nothing with it. */
function plainRule({ methodName, name, internal }: FileRuleConfig, position: Position, { place }: Site): Rule {
  const file = needsFile(position) ? name?.replaceAll('\\', '/') : undefined;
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
    metrics: undefined,
  };
}

/** A rule that is switched off keeps wildcards off its function. A fault in it must not let them in. */
function idleRemains(data: FileRuleConfig | null, position: Position, site: Site): Rule | undefined {
  if (data?.enabled === undefined || data.enabled === true) return undefined;
  const namesFunction = typeof data.methodName === 'string' && data.methodName !== '';
  return namesFunction && (!needsFile(position) || typeof data.name === 'string')
    ? plainRule(data, position, site)
    : undefined;
}

const needsFile = ({ inFiles, target }: Position): boolean => inFiles && target.kind !== 'path';

function checkFileKeys(data: FileRuleConfig, position: Position, site: Site): void {
  if (needsFile(position) && data.name === undefined) {
    site.error('The key "name" is missing', 'Add the file inside the package, or move the rule to "methods".');
  }
  if (position.inFiles) return;
  for (const key of ['name', 'internal'].filter((one) => one in data)) {
    site.at(key).warn(`"${key}" is a key of the rules in "files" alone`, 'Move the rule there. The key is ignored.');
  }
}

function spanNameOf(text: string | undefined, site: Site, redactor: Redactor): Rule['spanName'] {
  if (!text?.includes('${')) return text && redactor.spanName(text);
  // A blank name gives way to the default one.
  const finish = (name: unknown): string | undefined => redactor.spanName((name as string).trim()) || undefined;
  return readerAt(text, site, finish, { isTemplate: true, atStart: true });
}
