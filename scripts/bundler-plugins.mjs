// What keeps the preload's start short. Most of it goes into V8's first pass over the text of a bundle.
import fs from 'node:fs';
import path from 'node:path';

/** Large packages that not every config needs. Each gets a bundle of its own. */
const ON_DEMAND = [
  'acorn',
  '@babel/parser',
  'jsonc-parser',
  'picomatch',
  'require-in-the-middle',
  'semver/functions/satisfies',
  'semver/ranges/valid',
  '@opentelemetry/context-async-hooks',
];

const bundleOf = (specifier) => `vendor-${path.basename(specifier)}`;

export const onDemandEntries = Object.fromEntries(ON_DEMAND.map((specifier) => [bundleOf(specifier), specifier]));

/** An import of `name.entry`, or of a package above, loads that bundle instead of taking in a copy of it. */
export const linkBundles = {
  name: 'link-bundles',
  setup(bundler) {
    const link = (name) => ({ path: `./${name}.js`, external: true });
    bundler.onResolve({ filter: /^\..*\.entry$/ }, (target) => link(path.basename(target.path, '.entry')));
    bundler.onResolve({ filter: /^[^.]/ }, (target) =>
      target.importer.endsWith('.ts') && ON_DEMAND.includes(target.path) ? link(bundleOf(target.path)) : undefined,
    );
    bundler.onResolve({ filter: /^shipped-/ }, (target) => link(target.path));
  },
};

/** For each default import of a built-in, esbuild would copy all of its properties at start. */
export const requireBuiltins = {
  name: 'require-builtins',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, (file) => ({
      contents: fs
        .readFileSync(file.path, 'utf8')
        .replace(/^import (\w+) from ('node:\w+')/gm, 'const $1 = require($2)'),
      loader: 'ts',
    }));
  },
};

/** Replaces each import of `specifiers` by the CommonJS text that `source` gives for it. */
export const replacing = (specifiers, source) => ({
  name: 'replace-imports',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^.]/ }, ({ path, namespace }) => {
      return specifiers.includes(path) && namespace === 'file' ? { path, namespace: 'replaced' } : undefined;
    });
    bundler.onLoad({ filter: /./, namespace: 'replaced' }, ({ path }) => ({ contents: source(path) }));
  },
});
