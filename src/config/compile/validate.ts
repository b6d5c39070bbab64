// Says in the user's terms what the schema finds wrong with one item. The items inside it are validated in their turn.
import { distance } from 'fastest-levenshtein';
import { nearest } from '../../base/nearest';
import { isRecord } from '../plain-copy';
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
  // In `redact` an unknown key may be a secret let out, and a value may be the secret itself.
  const isRedact = kind === 'redact';
  const missing = new Set(failures.flatMap(missingKeys));
  const misspelt = new Set<string>();

  for (const { params, parentSchema } of failures) {
    const key = params.additionalProperty;
    if (key === undefined) continue;
    const meant = nearest(key, Object.keys(parentSchema.properties ?? {}))[0] as string;
    const [what, remedy] = [`The key ${quote(key)} is unknown`, `Did you mean "${meant}"?`];
    // A key that is missing because it is misspelt is one fault, not two.
    const isNeeded = missing.has(meant) && distance(key.toLowerCase(), meant.toLowerCase()) <= meant.length / 2;
    if (isNeeded) misspelt.add(meant);
    if (isNeeded || isRedact) site.at(key).error(what, remedy);
    else site.at(key).warn(what, `${remedy} The key is ignored.`);
  }

  const reported = new Set<string>();
  for (const failure of failures) {
    const { instancePath, params } = failure;
    const fault = `${instancePath} ${params.missingProperty}`;
    if (params.additionalProperty !== undefined || reported.has(fault)) continue;
    if (missingKeys(failure).some((key) => misspelt.has(key))) continue;
    reported.add(fault);
    site.at(...keysOf(instancePath)).error(...describe(failure, !isRedact));
  }
  return !site.failed();
}

function keysOf(instancePath: string): Key[] {
  const keys = instancePath.split('/').slice(1);
  return keys.map((key) => (/^\d+$/.test(key) ? Number(key) : key));
}

/** The keys of which an item must have one, where `failure` is about such a choice. */
function choicesOf({ keyword, parentSchema, data }: Failure): string[] {
  if ((keyword !== 'oneOf' && keyword !== 'anyOf') || !isRecord(data)) return [];
  return (parentSchema[keyword] ?? []).flatMap(({ required }) => required);
}

function missingKeys(failure: Failure): string[] {
  if (failure.params.missingProperty) return [failure.params.missingProperty];
  const choices = choicesOf(failure);
  return choices.some((key) => key in (failure.data as object)) ? [] : choices;
}

function describe(failure: Failure, showsValues: boolean): [what: string, remedy: string] {
  const { params, parentSchema, data } = failure;
  if (params.missingProperty) {
    const wanted = expected(parentSchema.properties?.[params.missingProperty] ?? {});
    return [`The key "${params.missingProperty}" is missing`, `Add it, with ${wanted}.`];
  }
  const remedy = `Write ${expected(parentSchema)}.`;
  const choices = choicesOf(failure);
  if (choices.length === 0) return [`${shown(data, showsValues)} is not valid here`, remedy];
  const given = choices.filter((key) => key in (data as object)).map(quote);
  return [given.length > 0 ? `${given.join(' and ')} rule each other out` : 'A key is missing', remedy];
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
  if (Array.isArray(value)) return value.length === 1 ? 'A list of 1 item' : `A list of ${value.length} items`;
  if (typeof value === 'object') return 'An object';
  if (showsValues && typeof value === 'string') return `The text ${quote(value)}`;
  return showsValues && (typeof value === 'number' || typeof value === 'boolean') ? `The value ${value}` : 'This value';
}
