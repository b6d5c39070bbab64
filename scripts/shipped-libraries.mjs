// Bundles the instrumentations that we ship: one file for each, and one for the packages that they all use.
// As dependencies they would pin the app's version of the API. Their aliases keep the tests from finding them installed.
import { replacing } from './bundler-plugins.mjs';

const SHARED = [
  '@opentelemetry/api',
  '@opentelemetry/api-logs',
  '@opentelemetry/core',
  '@opentelemetry/instrumentation',
  '@opentelemetry/semantic-conventions',
];

export function shippedBuilds(forNode, manifest) {
  const names = Object.keys(manifest.devDependencies).filter((name) => name.startsWith('shipped-'));
  const options = { ...forNode, external: [] };
  const exportsOfShared = SHARED.map((name, index) => `export * as shared${index} from '${name}';`);
  return [
    {
      ...options,
      stdin: { contents: exportsOfShared.join('\n'), resolveDir: '.' },
      outdir: undefined,
      outfile: 'dist/shipped-common.js',
      // src/sdk/libraries hooks the loaders for all of them, so the base class needs no hooks of its own.
      plugins: [replacing(['require-in-the-middle', 'import-in-the-middle'], () => 'exports.Hook = class {};')],
    },
    {
      ...options,
      entryPoints: Object.fromEntries(names.map((name) => [name, name])),
      // The one for winston sends logs through this package, if the app has it.
      external: ['./shipped-common.js', '@opentelemetry/winston-transport'],
      plugins: [
        replacing(SHARED, (name) => `module.exports = require('./shipped-common.js').shared${SHARED.indexOf(name)};`),
      ],
    },
  ];
}
