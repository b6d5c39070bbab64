import type { Redactor } from '../../values/redactor';
import type { StatusConfig } from '../input';
import type { Site } from '../site';
import type { StatusRule } from '../types';
import { readerAt } from './expression';
import { validate } from './validate';

const toCode = (value: unknown): number | undefined => (Number.isInteger(value) ? (value as number) : undefined);

/** A bad entry fails its whole rule: without it, a later entry would decide in its place. */
export function compileStatus(data: StatusConfig, site: Site, redactor: Redactor): StatusRule | undefined {
  if (!validate('status', data, site)) return undefined;
  if ('when' in data) {
    const when = readerAt(data.when, site.at('when'), Boolean);
    return when && { kind: 'when', when, code: data.code, message: data.message && redactor.text(data.message) };
  }
  const [kind, expression] = 'http' in data ? (['http', data.http] as const) : (['grpc', data.grpc] as const);
  for (const key of ['code', 'message'].filter((one) => one in data)) {
    site.at(key).warn(`"${key}" has no effect beside "${kind}"`, 'Remove it, or write an entry with "when".');
  }
  const code = readerAt(expression, site.at(kind), toCode);
  return code && { kind, code };
}
