// What the tests of the shipped instrumentations share.
import { expect } from 'vitest';
import { rulesFor, runUnchanged } from '../../support/app.mjs';

/** Hides the one instrumentation that other tests have installed, so that the shipped copy runs. */
export const WITHOUT_INSTALLED = { 'node_modules/@opentelemetry/instrumentation-express/index.js': '' };

export const FORMATS = ['app.js', 'app.mjs'];

/** `{ '{ Pool }': 'pg' }` as the statements that load it in the file `name`. */
const loading = (name, imports) =>
  Object.entries(imports)
    .map(([names, from]) =>
      name.endsWith('.mjs') ? `import ${names} from '${from}';` : `const ${names} = require('${from}');`,
    )
    .join('\n');

/** Runs `body` in an async function, with the function `work` traced. The run must be unchanged, and have no warning. */
export async function runWith(libraries, name, imports, body, env) {
  const app = `${loading(name, imports)}
    async function work(next) { return next?.(); }
    const print = async (port, path) => console.log(await (await fetch('http://127.0.0.1:' + port + path)).text());
    (async () => { ${body} })();`;
  const config = { libraries, instrumentations: rulesFor(name, 'work') };
  const run = await runUnchanged({ config, env, files: { ...WITHOUT_INSTALLED, [name]: app } });
  expect(run.warnings).toEqual([]);
  return run;
}

/** The names of the spans of one instrumentation, sorted. */
export const namesFrom = (spans, instrumentation) =>
  spans
    .filter(({ scope }) => scope === `@opentelemetry/instrumentation-${instrumentation}`)
    .map(({ name }) => name)
    .sort();

/** The names of the spans above `span`, nearest first. */
export function ancestors(spans, span) {
  const parent = spans.find(({ spanId }) => spanId === span.parentId);
  return parent ? [parent.name, ...ancestors(spans, parent)] : [];
}
