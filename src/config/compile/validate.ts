// Says in the user's terms what the schema finds wrong with one item. The items inside it are validated in their turn.
import { nearest } from '../../base/nearest';
import { type Key, quote, type Site } from '../site';
import * as validators from './validators.generated';

/** The part of the schema that a value failed. `$comment` words what a pattern or a choice of keys asks for. */
interface Schema {
  readonly type?: string | string[];
  readonly enum?: string[];
  readonly $comment?: string;
  readonly properties?: Record<string, Schema>;
  readonly oneOf?: Array<{ required: string[] }>;
  readonly anyOf?: Array<{ required: string[] }>;
}

interface Failure {
  readonly keyword: string;
  readonly instancePath: string;
  readonly schemaPath: string;
  readonly params: { additionalProperty?: string; missingProperty?: string };
  readonly parentSchema: Schema;
  readonly data: unknown;
}

export type ItemKind = keyof typeof validators;

const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  boolean: 'true or false',
  number: 'a number',
  array: 'a list',
  object: 'an object',
};

/** Reports each fault of `data` at `site`, once, and tells whether the item can be used. */
export function validate(kind: ItemKind, data: unknown, site: Site): boolean {
  const validator = validators[kind] as unknown as { (data: unknown): boolean; errors: Failure[] };
  if (validator(data)) return true;
  const failures = validator.errors.filter(({ schemaPath }) => !/\/(oneOf|anyOf)\//.test(schemaPath));
  // Values are not shown in `redact`, where they may be the secrets themselves.
  const showsValues = kind !== 'redact';
  const reported = new Set<string>();

  for (const failure of failures) {
    const { instancePath, params, parentSchema } = failure;
    const here = site.at(...keysOf(instancePath));
    if (params.additionalProperty !== undefined) {
      const meant = nearestKey(params.additionalProperty, parentSchema);
      const isFatal = kind === 'redact' || failures.some((other) => missingKeys(other).includes(meant));
      const what = `The key ${quote(params.additionalProperty)} is unknown`;
      const key = here.at(params.additionalProperty);
      if (isFatal) key.error(what, `Did you mean "${meant}"?`);
      else key.warn(what, `Did you mean "${meant}"? The key is ignored.`);
    } else if (!isMisspelling(failure, failures) && !reported.has(instancePath + (params.missingProperty ?? ''))) {
      reported.add(instancePath + (params.missingProperty ?? ''));
      here.error(...describe(failure, showsValues));
    }
  }
  return !site.failed();
}

function keysOf(instancePath: string): Key[] {
  const keys = instancePath.split('/').slice(1);
  return keys.map((key) => (/^\d+$/.test(key) ? Number(key) : key));
}

function nearestKey(key: string, schema: Schema): string {
  return nearest(key, Object.keys(schema.properties ?? {}))[0] as string;
}

/** The keys of which `failure` wants one, where the item has none of them. */
function missingKeys({ keyword, params, parentSchema, data }: Failure): string[] {
  if (params.missingProperty) return [params.missingProperty];
  if (keyword !== 'oneOf' && keyword !== 'anyOf') return [];
  const choices = (parentSchema[keyword] ?? []).flatMap(({ required }) => required);
  return choices.some((key) => key in Object(data)) ? [] : choices;
}

/** A key that is missing because it is misspelt is one fault, and is reported as the unknown key. */
function isMisspelling(failure: Failure, failures: Failure[]): boolean {
  const missing = missingKeys(failure);
  return (
    missing.length > 0 &&
    failures.some(
      ({ params, parentSchema }) =>
        params.additionalProperty !== undefined &&
        missing.includes(nearestKey(params.additionalProperty, parentSchema)),
    )
  );
}

function describe(failure: Failure, showsValues: boolean): [what: string, remedy: string] {
  const { keyword, params, parentSchema, data } = failure;
  if (params.missingProperty) {
    const wanted = expected(parentSchema.properties?.[params.missingProperty] ?? {});
    return [`The key "${params.missingProperty}" is missing`, `Add it, as ${wanted}.`];
  }
  const remedy = `Write ${expected(parentSchema)}.`;
  if (keyword === 'oneOf' || keyword === 'anyOf') {
    return [missingKeys(failure).length > 0 ? 'A key is missing' : 'Some keys rule each other out', remedy];
  }
  return [`${shown(data, showsValues)} is not valid here`, remedy];
}

function expected(schema: Schema): string {
  if (schema.enum) return `one of ${schema.enum.join(', ')}`;
  return (
    schema.$comment ??
    [schema.type ?? []]
      .flat()
      .map((type) => TYPE_NAMES[type])
      .join(', or ')
  );
}

function shown(value: unknown, showsValues: boolean): string {
  if (value === null || value === undefined || value === '') return 'An empty value';
  if (Array.isArray(value)) return `A list of ${value.length}`;
  if (typeof value === 'object') return 'An object';
  if (showsValues && typeof value === 'string') return `The text ${quote(value)}`;
  return showsValues && (typeof value === 'number' || typeof value === 'boolean') ? `The value ${value}` : 'This value';
}
