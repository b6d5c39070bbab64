import { realPath } from '../base/files';

const TOOL = String.raw`(npm|npx|yarn|yarnpkg|pnpm|pnpx|corepack|otel-nocode)`;
const TOOLING = [
  String.raw`/\.?bin/${TOOL}(-cli)?(\.[cm]?js)?$`,
  String.raw`/(npm|yarn|pnpm|corepack)/(v?[\d.]+/)*(bin|dist|lib)/(${TOOL}(-cli)?|cli|worker)\.[cm]?js$`,
  String.raw`/corepack/.*/${TOOL}\.[cm]?js$`,
  String.raw`/node_modules/npm/`,
  String.raw`/\.yarn/releases/`,
  String.raw`/otel-nocode/dist/cli\.js$`,
];

/** Whether this thread runs a package manager, our own command line, or Node's loader hooks. */
export function isTooling(): boolean {
  const { isMainThread, parentPort } = require('node:worker_threads') as typeof import('node:worker_threads');
  if (!isMainThread && parentPort === null) return true;
  const script = process.argv[1] ?? '';
  if (!/np[mx]|yarn|corepack|otel-nocode|cli\.js$/.test(script)) return false;
  const real = realPath(script);
  const tooling = new RegExp(TOOLING.join('|'));
  return [script, real]
    .map((file) => file.replaceAll('\\', '/'))
    .some((file) => tooling.test(file) || file === `${__dirname.replaceAll('\\', '/')}/cli.js`);
}
