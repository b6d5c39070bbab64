// Compiles the schema into plain code, because loading Ajv and compiling at start would take 130 ms.
// Each kind of item gets a validator that stops at the items inside it, so that a fault costs only its own item.
import fs from 'node:fs';
import Ajv from 'ajv';
import standaloneCode from 'ajv/dist/standalone/index.js';

const TARGET = 'src/config/compile/validators.generated';
const { definitions, properties } = JSON.parse(fs.readFileSync('schema/nocode.schema.json', 'utf8'));

/** Without the references to other items, and without what only editors read. */
function shallow(schema) {
  if (schema.$ref) return {};
  const { description, examples, default: fallback, ...rest } = schema; // eslint-disable-line no-unused-vars
  if (rest.items) rest.items = shallow(rest.items);
  if (rest.properties) rest.properties = mapValues(rest.properties, shallow);
  return rest;
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

/** Each setting stands or falls alone, so the object around them is checked for its keys only. */
const keysOnly = (known) => ({ type: 'object', properties: mapValues(known, () => ({})), additionalProperties: false });

const items = {
  ...mapValues(definitions, shallow),
  config: keysOnly(properties),
  errors: keysOnly(definitions.errors.properties),
  list: { type: 'array' },
  text: shallow(definitions.errors.properties.onError),
  flag: shallow(properties.watch),
  sdk: shallow(properties.sdk),
};

const ajv = new Ajv({
  allErrors: true,
  verbose: true,
  messages: false,
  allowUnionTypes: true,
  code: { source: true, esm: true, lines: true },
  // Lengths in code units need no helper at run time.
  unicode: false,
  logger: false,
});
for (const [name, schema] of Object.entries(items)) ajv.addSchema(schema, name);

const names = mapValues(items, (_, name) => name);
fs.writeFileSync(`${TARGET}.js`, standaloneCode(ajv, names));
fs.writeFileSync(
  `${TARGET}.d.ts`,
  Object.keys(items)
    .map((name) => `export function ${name}(data: unknown): boolean;\n`)
    .join(''),
);
