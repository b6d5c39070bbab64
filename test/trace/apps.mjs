import { expect } from 'vitest';
import { rulesFor, runUnchanged } from '../support/app.mjs';

/** The app's own files are rewritten and packages are patched, so their wrappers differ. Each gives the app `lib`. */
export const WAYS = [
  {
    way: 'a file of the app',
    appWith: (lib, app, methods) => ({
      files: { 'lib.js': lib, 'app.js': `const lib = require('./lib');\n${app}` },
      config: rulesFor('lib.js', ...methods),
    }),
  },
  {
    way: 'a package',
    appWith: (lib, app, methods) => ({
      files: {
        'node_modules/lib/package.json': { name: 'lib', version: '1.0.0' },
        'node_modules/lib/index.js': lib,
        'app.js': `const lib = require('lib');\n${app}`,
      },
      config: [{ moduleName: 'lib', methods }],
    }),
  },
];

/** Runs an app with and without us, and asserts that it prints the same and gets no warning. */
export async function runQuietly(options) {
  const run = await runUnchanged(options);
  expect(run.warnings).toEqual([]);
  return run;
}

/** As `runQuietly`, for an app of one file with these rules. */
export const traceApp = (source, methods, more) =>
  runQuietly({ files: { 'app.js': source }, config: rulesFor('app.js', ...methods), ...more });

export const SLEEP = 'const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));';

/** The spans of that name, in the order in which they ended. */
export const named = ({ spans }, wanted) => spans.filter(({ name }) => name === wanted);

export const countsOf = ({ names }) =>
  Object.fromEntries([...new Set(names)].map((name) => [name, names.filter((other) => other === name).length]));

/** An expression for each attribute key. */
export const expressions = (table) => Object.entries(table).map(([key, expr]) => ({ key, expr }));
