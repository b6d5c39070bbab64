// Builds dist/. Loading many small files is most of a preload's start-up cost, so each entry point is one bundle.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { linkBundles, onDemandEntries, replacing, requireBuiltins } from './bundler-plugins.mjs';
import { writeBundledPackages } from './bundled-packages.mjs';
import { shippedBuilds } from './shipped-libraries.mjs';

const manifest = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const sources = fs.readdirSync('src', { recursive: true }).map((file) => path.join('src', file));

/** `src/any/name.SUFFIX.ts` becomes `dist/name.js`. */
const entriesEnding = (suffix) =>
  Object.fromEntries(
    sources.filter((file) => file.endsWith(suffix)).map((file) => [path.basename(file, suffix), file]),
  );

const common = { bundle: true, outdir: 'dist', metafile: true, logLevel: 'warning', loader: { '.css': 'text' } };
const forNode = {
  ...common,
  platform: 'node',
  target: 'node20.19',
  mainFields: ['module', 'main'],
  // The API is bundled too: its copies meet through a global, and ours must not be one that a rule can trace.
  external: Object.keys(manifest.dependencies).filter((name) => name !== '@opentelemetry/api'),
  define: { PACKAGE_VERSION: JSON.stringify(manifest.version) },
  // No global is looked up at call time, in the bundled packages either.
  inject: ['src/platform/globals.ts'],
  banner: { js: `'use strict';` },
  // Our own names stay, and lines stay short, because our frames show in the app's stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 120,
  plugins: [linkBundles, requireBuiltins],
};

fs.rmSync('dist', { recursive: true, force: true });
await import('./generate-validator.mjs');
const results = await Promise.all([
  build({
    ...forNode,
    entryPoints: {
      register: 'src/register.ts',
      splunk: 'src/splunk.ts',
      index: 'src/index.ts',
      ...entriesEnding('.entry.ts'),
    },
  }),
  build({
    ...forNode,
    entryPoints: onDemandEntries,
    minifyIdentifiers: true,
    // Through this package, require-in-the-middle would write into the log of an app that sets DEBUG=*.
    plugins: [...forNode.plugins, replacing(['debug'], () => 'module.exports = () => () => {};')],
  }),
  ...shippedBuilds(forNode, manifest).map((options) => build(options)),
  build({ ...common, entryPoints: entriesEnding('.browser.ts'), platform: 'browser', target: 'es2022' }),
]);
fs.chmodSync('dist/cli.js', 0o755);
writeBundledPackages(
  results.flatMap(({ metafile }) => Object.keys(metafile.inputs)),
  manifest,
);
if (!process.argv.includes('--no-types')) {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json'], {
    stdio: 'inherit',
  });
}
