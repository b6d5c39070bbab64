// Validates one item against the schema, and turns Ajv's errors into messages. Nested items are validated separately.
import { distance } from 'fastest-levenshtein';
import { nearest } from '../../base/nearest';
import { type ConfigLocation, type PathSegment, quote } from '../location';
import { isRecord } from '../raw-config';
import * as validators from './validators.generated';

/** The subschema that a value failed. `$comment` describes a pattern or a choice of keys, for use in messages. */
interface Schema {
  readonly type?: string | string[];
  readonly enum?: string[];
  readonly $comment?: string;
  readonly properties?: Record<string, Schema>;
  readonly oneOf?: Array<{ required: string[] }>;
  readonly anyOf?: Array<{ required: string[] }>;
}

interface SchemaError {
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

/** Reports each schema error in `data` once, and returns whether the item is usable. */
export function validate(kind: ItemKind, data: unknown, location: ConfigLocation): boolean {
  const validator = validators[kind] as unknown as { (data: unknown): boolean; errors: SchemaError[] };
  if (validator(data)) return true;
  const errors = validator.errors.filter(({ schemaPath }) => !/\/(oneOf|anyOf)\//.test(schemaPath));
  // In `redact`, an unknown key is an error because it could leak a secret, and values are never quoted.
  const isRedact = kind === 'redact';
  const missing = new Set(errors.flatMap(missingKeys));
  const misspelt = new Set<string>();

  for (const { params, parentSchema } of errors) {
    const key = params.additionalProperty;
    if (key === undefined) continue;
    const suggestion = nearest(key, Object.keys(parentSchema.properties ?? {}))[0] as string;
    const [what, remedy] = [`The key ${quote(key)} is unknown`, `Did you mean "${suggestion}"?`];
    // A misspelt required key gets one error, not both "unknown" and "missing".
    const isRequired =
      missing.has(suggestion) && distance(key.toLowerCase(), suggestion.toLowerCase()) <= suggestion.length / 2;
    if (isRequired) misspelt.add(suggestion);
    if (isRequired || isRedact) location.at(key).error(what, remedy);
    else location.at(key).warn(what, `${remedy} The key is ignored.`);
  }

  const reported = new Set<string>();
  for (const error of errors) {
    const { instancePath, params } = error;
    const errorId = `${instancePath} ${params.missingProperty}`;
    if (params.additionalProperty !== undefined || reported.has(errorId)) continue;
    if (missingKeys(error).some((key) => misspelt.has(key))) continue;
    reported.add(errorId);
    location.at(...parseInstancePath(instancePath)).error(...describeError(error, !isRedact));
  }
  return !location.hasError();
}

function parseInstancePath(instancePath: string): PathSegment[] {
  const keys = instancePath.split('/').slice(1);
  return keys.map((key) => (/^\d+$/.test(key) ? Number(key) : key));
}

/** For a `oneOf` or `anyOf` error, the keys of which the item needs one. */
function alternativeKeys({ keyword, parentSchema, data }: SchemaError): string[] {
  if ((keyword !== 'oneOf' && keyword !== 'anyOf') || !isRecord(data)) return [];
  return (parentSchema[keyword] ?? []).flatMap(({ required }) => required);
}

function missingKeys(error: SchemaError): string[] {
  if (error.params.missingProperty) return [error.params.missingProperty];
  const choices = alternativeKeys(error);
  return choices.some((key) => key in (error.data as object)) ? [] : choices;
}

function describeError(error: SchemaError, showsValues: boolean): [what: string, remedy: string] {
  const { params, parentSchema, data } = error;
  if (params.missingProperty) {
    const expected = describeExpected(parentSchema.properties?.[params.missingProperty] ?? {});
    return [`The key "${params.missingProperty}" is missing`, `Add it, with ${expected}.`];
  }
  const remedy = `Write ${describeExpected(parentSchema)}.`;
  const choices = alternativeKeys(error);
  if (choices.length === 0) return [`${describeValue(data, showsValues)} is not valid here`, remedy];
  const given = choices.filter((key) => key in (data as object)).map(quote);
  return [given.length > 0 ? `${given.join(' and ')} cannot be used together` : 'A key is missing', remedy];
}

function describeExpected(schema: Schema): string {
  if (schema.enum) return `one of ${schema.enum.join(', ')}`;
  return (
    schema.$comment ??
    [schema.type ?? []]
      .flat()
      .map((type) => TYPE_NAMES[type])
      .join(', or ')
  );
}

function describeValue(value: unknown, showsValues: boolean): string {
  if (value === null || value === undefined || value === '') return 'An empty value';
  if (Array.isArray(value)) return value.length === 1 ? 'A list of 1 item' : `A list of ${value.length} items`;
  if (typeof value === 'object') return 'An object';
  if (showsValues && typeof value === 'string') return `The text ${quote(value)}`;
  return showsValues && (typeof value === 'number' || typeof value === 'boolean') ? `The value ${value}` : 'This value';
}

/** Splunk's loader treats `null` and `""` in optional keys as absent. */
export function dropBlankKeys(data: unknown, ...keys: string[]): void {
  if (!isRecord(data)) return;
  for (const key of keys) if (data[key] === null || data[key] === '') delete data[key];
}

/** Reads a key that has an alias in Splunk's format. If both are given, our key wins. */
export function readAliasedKey<K extends string>(
  data: Partial<Record<K, string>>,
  [key, alias]: [K, K],
  location: ConfigLocation,
): string | undefined {
  if (data[key] !== undefined && data[alias] !== undefined && data[key] !== data[alias]) {
    location.at(alias).warn(`"${key}" and "${alias}" are one key, and "${key}" wins`, 'Remove one of them.');
  }
  return data[key] ?? data[alias];
}
