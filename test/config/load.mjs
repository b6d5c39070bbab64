// Bundles the config code, because its lazy require() calls work only in a bundle.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { inject } from 'vitest';
import { makeApp, PROJECT } from '../support/app.mjs';

export const BUNDLE = path.join(fs.mkdtempSync(path.join(inject('appsFolder'), 'config-')), 'config.cjs');

buildSync({
  stdin: {
    contents: `export * from './load-config'; export * from './watch-config';`,
    resolveDir: path.join(PROJECT, 'src/config/load'),
  },
  outfile: BUNDLE,
  bundle: true,
  platform: 'node',
  mainFields: ['module', 'main'],
  banner: { js: `'use strict';` },
});

export const { configFromData, loadConfig, watchConfig } = createRequire(import.meta.url)(BUNDLE);

/** Loads a config file with this content. */
export const loadFile = (content, name = 'nocode.config.json') =>
  loadConfig(path.join(makeApp({ [name]: content }), name));

/** Loads these rules for one file. */
export function loadRules(methods, settings) {
  const { config, problems } = configFromData({ ...settings, instrumentations: [{ path: 'a.js', methods }] }, 'config');
  return { rules: config?.definitions[0].rules, problems };
}

export const scopeOf = (args, more) => ({ args, self: undefined, result: undefined, error: undefined, ...more });
