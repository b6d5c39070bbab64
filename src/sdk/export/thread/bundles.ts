// Libraries that only some settings need. The app's thread reads their files, and sends them here as text.
import { compileFunction } from 'node:vm';

interface Bundles {
  'grpc-client': typeof import('./grpc-client.entry');
  'metrics-sdk': typeof import('./metrics-sdk.entry');
  'prometheus-text': typeof import('./prometheus-text.entry');
}

const modules = new Map<string, { exports: unknown }>();

export function addBundle(name: string, code: string): void {
  const module = { exports: {} };
  compileFunction(code, ['module', 'exports', 'require', '__dirname'], { filename: `${name}.js` })(
    module,
    module.exports,
    require,
    '',
  );
  modules.set(name, module);
}

export const getBundle = <Name extends keyof Bundles>(name: Name): Bundles[Name] =>
  modules.get(name)?.exports as Bundles[Name];
