import fs from 'node:fs';
import path from 'node:path';
import Ajv from 'ajv';
import { parse as parseJsonc } from 'jsonc-parser';
import { marked } from 'marked';
import { expect, test } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { PROJECT } from '../support/app.mjs';
import { loadFile } from './load.mjs';

const read = (file) => fs.readFileSync(path.join(PROJECT, file), 'utf8');
const schema = JSON.parse(read('schema/nocode.schema.json'));
const fitsSchema = new Ajv({ allowUnionTypes: true }).compile(schema);
const resolved = (part) => (part?.$ref ? schema.definitions[path.basename(part.$ref)] : part);
const items = [schema, ...Object.values(schema.definitions)];

/** Tells a config from other JSON and YAML, such as a Kubernetes manifest, even if it has a syntax error. */
const looksLikeConfig = (text) =>
  /\b(instrumentations|methods|methodName|moduleName|absolutePath|libraries|redact|errors|watch)"?:/.test(text);

function configsIn(page) {
  const configs = [];
  marked.walkTokens(marked.lexer(read(page)), ({ type, lang, text }) => {
    if (type !== 'code' || !/^(jsonc?|ya?ml)$/.test(lang) || !looksLikeConfig(text)) return;
    if (!/^kind: /m.test(text)) return void configs.push({ page, name: `nocode.config.${lang}`, text });
    const manifests = text.split(/^---$/m).map((manifest) => parseYaml(manifest));
    const files = manifests.filter((one) => one?.kind === 'ConfigMap').flatMap(({ data }) => Object.entries(data));
    configs.push(...files.map(([name, content]) => ({ page, name, text: content })));
  });
  return configs;
}

const EXAMPLE = 'nocode.config.example.json';
const pages = ['.', 'docs']
  .flatMap((folder) => fs.readdirSync(path.join(PROJECT, folder)).map((name) => path.join(folder, name)))
  .filter((file) => file.endsWith('.md'));

test.for([{ page: EXAMPLE, name: EXAMPLE, text: read(EXAMPLE) }, ...pages.flatMap(configsIn)])(
  'config %# in $page loads without a problem, and editors accept it',
  ({ name, text }) => {
    expect(loadFile(text, name).problems, text).toEqual([]);
    fitsSchema(/\.ya?ml$/.test(name) ? parseYaml(text, { merge: true }) : parseJsonc(text));
    expect(fitsSchema.errors, text).toBeNull();
  },
);

test('the schema describes every key', () => {
  const keys = items.flatMap(({ properties }) => Object.entries(properties));
  expect(keys.length).toBeGreaterThan(50);
  expect(keys.filter(([, part]) => !resolved(part).description)).toEqual([]);
});

test('the example uses every key of the schema', () => {
  const unused = new Map(items.map((item) => [item, new Set(Object.keys(item.properties))]));
  function visit(value, part) {
    if (Array.isArray(value)) return value.forEach((item) => visit(item, resolved(part.items)));
    // The keys inside `options` are not ours.
    if (typeof value !== 'object' || !part.properties) return;
    for (const [key, item] of Object.entries(value)) {
      unused.get(part).delete(key);
      visit(item, resolved(part.properties[key]));
    }
  }
  visit(JSON.parse(read(EXAMPLE)), schema);
  expect([...unused.values()].flatMap((keys) => [...keys])).toEqual([]);
});

test('the reference and the public types have every key and every allowed value', () => {
  const tables = read('docs/config.md').replace(/^[^|].*$/gm, '');
  const types = read('src/config/input.ts');
  const keys = items.flatMap(({ properties }) => Object.keys(properties));
  const values = items.flatMap(({ properties }) => Object.values(properties).flatMap((part) => part.enum ?? []));
  expect([...keys, ...values].filter((word) => !tables.includes(`\`${word}\``))).toEqual([]);
  expect(keys.filter((key) => !types.includes(` ${key}: `) && !types.includes(` ${key}?: `))).toEqual([]);
});
