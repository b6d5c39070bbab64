// Node 20.19.0 loads a required .mjs file by a handler of its own, past `_compile`. Later versions do not.
import fs from 'node:fs';
import Module from 'node:module';
import { untraced } from '../../base/own-work';
import { replaceMethod } from '../../call/disguise';
import { loaders } from './node-abilities';

type Compilable = NodeJS.Module & { _compile(text: string, file: string, format: string): unknown };

const { readFileSync } = fs;

/** Sends such files through `_compile`. A handler that stayed in place would make `require('./x')` find `x.mjs`. */
export function compileRequiredMjs(): void {
  const handlers = loaders._extensions;
  const nodesOwn = handlers['.mjs'];
  if (nodesOwn?.name !== 'loadESMFromCJS') return;

  const once = (module: Compilable, file: string): void => {
    handlers['.mjs'] = nodesOwn;
    const text = untraced(() => readFileSync(file, 'utf8'));
    module._compile(text, file, 'module');
  };
  replaceMethod(
    Module.prototype,
    'load',
    (load) =>
      function (...args) {
        if (!String(args[0]).endsWith('.mjs') || handlers['.mjs'] !== nodesOwn) return load.apply(this, args);
        handlers['.mjs'] = once;
        try {
          return load.apply(this, args);
        } finally {
          if (handlers['.mjs'] === once) handlers['.mjs'] = nodesOwn;
        }
      },
  );
}
